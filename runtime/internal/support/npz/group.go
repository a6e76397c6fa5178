package npz

import (
	"maps"
	"slices"
	"strings"
)

// PutGroup adds flat arrays under their names after a prefix, in alphabetical order.
func PutGroup(w *Writer, prefix string, arrays map[string][]float64) {
	for _, name := range slices.Sorted(maps.Keys(arrays)) {
		Put(w, prefix+name, arrays[name], len(arrays[name]))
	}
}

// GetGroup is the inverse of PutGroup. It returns nil if no entry has the prefix.
func GetGroup(r *Reader, prefix string) (arrays map[string][]float64) {
	for _, entry := range r.Names() {
		if name, found := strings.CutPrefix(entry, prefix); found {
			if arrays == nil {
				arrays = map[string][]float64{}
			}
			arrays[name] = Get[float64](r, entry, Any)
		}
	}
	return arrays
}
