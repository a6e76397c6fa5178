// Package pilot chooses the steps that the check takes along solutions. A bad
// choice can make a true claim fail, but cannot make a false one pass.
package pilot

import "example.com/contragen/runtime/internal/check/trap"

// All returns the pilots that every command uses.
func All() trap.Pilots { return trap.Pilots{Flow: Flow, Tube: Tube} }
