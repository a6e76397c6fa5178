//go:build !linux

package work

// Allocate returns count zeros.
func Allocate[T any](count int) []T { return make([]T, count) }
