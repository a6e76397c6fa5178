package linalg

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

const hugePageBytes = 2 << 20

// allocate returns zero vectors, on huge pages if they fill one: faulting in
// small pages takes a good part of the time of a banded factorisation.
func allocate(vectors int) []vector {
	size := vectors * vectorBytes
	if size < hugePageBytes {
		return make([]vector, vectors)
	}
	data := make([]vector, vectors+hugePageBytes/vectorBytes)
	skip := -uintptr(unsafe.Pointer(&data[0])) % hugePageBytes / vectorBytes
	data = data[skip:][:vectors:vectors]
	// Where the kernel declines the advice, small pages serve.
	_ = unix.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(&data[0])), size), unix.MADV_HUGEPAGE)
	return data
}
