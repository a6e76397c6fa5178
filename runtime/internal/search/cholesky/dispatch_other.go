//go:build !amd64

package cholesky

import "example.com/contragen/runtime/system"

func (e *elimination) run(_ system.ISA, data []vector) { e.portable(data) }

func transpose(_ system.ISA, blocks []vector) { transposePortable(blocks) }
