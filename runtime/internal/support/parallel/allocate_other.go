//go:build !linux

package parallel

// Allocate returns count zeros.
func Allocate[T any](count int) []T { return make([]T, count) }
