//go:build !amd64

package native

func call(*byte, *[Width]float64, uintptr, *uint64) { panic("native: this processor is not an x86-64") }
