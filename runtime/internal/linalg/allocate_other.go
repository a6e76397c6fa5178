//go:build !linux

package linalg

// allocate returns zero vectors.
func allocate(vectors int) []vector { return make([]vector, vectors) }
