package certificate

import (
	"fmt"

	"example.com/contragen/runtime/internal/check/corridor"
	"example.com/contragen/runtime/internal/check/ellipsoid"
	"example.com/contragen/runtime/internal/check/gridtrap"
	"example.com/contragen/runtime/internal/check/orbit"
	"example.com/contragen/runtime/internal/check/shell"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/support/npz"
)

// loadTrap reads a trap of any kind.
func loadTrap(r *npz.Reader, prefix string, dim int) trap.Evidence {
	kind := npz.GetText(r, prefix+"trap")
	switch kind {
	case gridtrap.Kind:
		return gridtrap.Load(r, prefix, dim)
	case corridor.Kind:
		return corridor.Load(r, prefix, dim)
	case ellipsoid.Kind:
		return ellipsoid.Load(r, prefix, dim)
	case shell.Kind:
		return shell.Load(r, prefix, dim)
	case orbit.Kind:
		return orbit.Load(r, prefix, dim)
	}
	r.Reject(prefix+"trap", fmt.Errorf("the kind of trap %q is unknown", kind))
	return nil
}
