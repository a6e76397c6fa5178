package npz

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"sync"
)

const (
	magic = "\x93NUMPY"
	// maxHeader is NumPy's own limit.
	maxHeader = 10000
)

// header is the start of an .npy entry. It is parsed here because npyio's
// parser panics on damaged headers and allocates whatever length they claim.
type header struct {
	code    string
	fortran bool
	shape   []int
}

// encode returns the header in version 1.0, padded to a multiple of 64 bytes.
func (h header) encode() []byte {
	text := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': %s, }", h.code, tuple(h.shape))
	text += strings.Repeat(" ", 63-(len(magic)+4+len(text))%64) + "\n"
	return append(binary.LittleEndian.AppendUint16([]byte(magic+"\x01\x00"), uint16(len(text))), text...)
}

// tuple prints a shape as Python does.
func tuple(shape []int) string {
	lengths := make([]string, len(shape))
	for i, length := range shape {
		lengths[i] = strconv.Itoa(length)
		if length == Any {
			lengths[i] = "any"
		}
	}
	if len(shape) == 1 {
		return "(" + lengths[0] + ",)"
	}
	return "(" + strings.Join(lengths, ", ") + ")"
}

var dictionary = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^\{\s*'descr':\s*'([^']*)',\s*'fortran_order':\s*(True|False),\s*'shape':\s*\(([\d,\s]*)\),?\s*\}\s*$`)
})

// readHeader returns a header and its length in bytes.
func readHeader(r io.Reader) (h header, size int, err error) {
	var start [12]byte
	if _, err := io.ReadFull(r, start[:10]); err != nil {
		return h, 0, err
	}
	switch version := start[6]; {
	case string(start[:6]) != magic || version < 1 || version > 3:
		return h, 0, errors.New("it is not a NumPy array")
	case version == 1:
		size = 10
	default:
		size = 12
	}
	if _, err := io.ReadFull(r, start[10:size]); err != nil {
		return h, 0, err
	}
	length := binary.LittleEndian.Uint32(start[8:])
	if length > maxHeader {
		return h, 0, fmt.Errorf("its header claims %d bytes, and the limit is %d", length, maxHeader)
	}
	text := make([]byte, length)
	if _, err := io.ReadFull(r, text); err != nil {
		return h, 0, err
	}
	match := dictionary().FindStringSubmatch(string(text))
	if match == nil {
		return h, 0, errors.New("its header is damaged, or is not that of a plain array")
	}
	h.code, h.fortran = match[1], match[2] == "True"
	for field := range strings.FieldsSeq(strings.ReplaceAll(match[3], ",", " ")) {
		n, err := strconv.Atoi(field)
		if err != nil {
			return h, 0, fmt.Errorf("its header claims an axis of length %.40s", field)
		}
		h.shape = append(h.shape, n)
	}
	return h, size + len(text), nil
}
