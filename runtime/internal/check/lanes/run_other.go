//go:build !amd64

package lanes

import "example.com/contragen/runtime/system"

func (s *state) run(_ system.ISA, code []uint32) { s.runPortable(code) }
