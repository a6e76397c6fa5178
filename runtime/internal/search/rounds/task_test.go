package rounds

import (
	"reflect"
	"testing"
)

func TestAQuotaKeepsOnlyBoxesThatRestOnWhatIsKept(t *testing.T) {
	// Box 3 may rest on box 5, which the third cut makes.
	s := share{cuts: []uint64{0, 1 << 8, 2 << 8}, boxes: []uint64{4, 5, 3}}
	if got, want := s.upTo(2), (share{s.cuts[:2], s.boxes[:1]}); !reflect.DeepEqual(got, want) {
		t.Errorf("two cuts leave %v, want %v", got, want)
	}
	if got := s.upTo(4); !reflect.DeepEqual(got, s) {
		t.Errorf("four cuts leave %v", got)
	}
}
