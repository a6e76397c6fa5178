package parallel

import (
	"runtime"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
)

const hugePageBytes = 2 << 20

// Allocate returns count zeros, on huge pages if they fill one. Faulting in small
// pages can take longer than all that is then done with a large array.
func Allocate[T any](count int) []T {
	var zero T
	width := int(unsafe.Sizeof(zero))
	if count*width < hugePageBytes {
		return make([]T, count)
	}
	data := make([]T, count+hugePageBytes/width)
	skip := int(-uintptr(unsafe.Pointer(&data[0]))%hugePageBytes) / width
	array := data[skip:][:count:count]
	addresses := &span{uintptr(unsafe.Pointer(&array[0])), uintptr(count * width)}
	addresses.useHugePages()
	runtime.AddCleanup(&data[0], (*span).useSmallPages, addresses)
	return array
}

// span is a range of the heap's addresses, which Go never unmaps.
type span struct{ start, length uintptr }

// advised holds the spans that are to have huge pages.
var advised = struct {
	sync.Mutex
	spans map[*span]bool
}{spans: map[*span]bool{}}

func (s *span) useHugePages() {
	advised.Lock()
	defer advised.Unlock()
	advised.spans[s] = true
	s.advise(unix.MADV_HUGEPAGE)
}

// useSmallPages withdraws the advice once the array is gone. Otherwise each small
// object put there would bring in a huge page, of which the collector's limit knows nothing.
func (s *span) useSmallPages() {
	advised.Lock()
	defer advised.Unlock()
	delete(advised.spans, s)
	s.advise(unix.MADV_NOHUGEPAGE)
	// A newer array may have these addresses already.
	for other := range advised.spans {
		if other.start < s.start+s.length && s.start < other.start+other.length {
			other.advise(unix.MADV_HUGEPAGE)
		}
	}
}

// advise ignores a kernel that declines, since either kind of page serves.
func (s *span) advise(advice uintptr) {
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, s.start, s.length, advice)
}
