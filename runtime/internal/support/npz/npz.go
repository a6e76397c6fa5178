// Package npz reads and writes NumPy's .npz files: zip archives of
// little-endian arrays in row order. Values move between the file and their
// slice with no copy in between.
//
// A Reader or Writer keeps its first error and then does nothing, so a run of
// Get or Put calls needs one check, at the end.
package npz

import (
	"encoding/binary"
	"errors"
	"unsafe"
)

const (
	// MaxBytes is the most that the entries of a file may hold, uncompressed.
	MaxBytes = 64 << 30
	// Any stands for an axis of unknown length in the shape given to Get.
	Any = -1

	suffix = ".npy"
)

// ErrMalformed marks an error in a file's content, as opposed to one in reaching the file.
var ErrMalformed = errors.New("malformed file")

// Element is a type that an array may hold.
type Element interface {
	float64 | int64 | uint64 | uint8
}

// describe returns NumPy's code for T, and its size.
func describe[T Element]() (code string, size int) {
	switch any(T(0)).(type) {
	case float64:
		return "<f8", 8
	case int64:
		return "<i8", 8
	case uint64:
		return "<u8", 8
	}
	return "|u1", 1
}

// memory returns the bytes in which the values lie.
func memory[T Element](values []T) []byte {
	_, size := describe[T]()
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), size*len(values))
}

func checkByteOrder() error {
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		return errors.New(".npz files need a little-endian processor")
	}
	return nil
}

// count returns the number of values of a shape, or more than MaxBytes if it is huge.
func count(shape []int) int {
	product := 1.0
	for _, length := range shape {
		product = min(product*float64(length), 2*MaxBytes)
	}
	return int(product)
}
