package npz

import (
	"archive/zip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"

	"example.com/contragen/runtime/internal/support/parallel"
)

// maxRatio is the most that deflate can achieve.
const maxRatio = 1032

// contents returns the arrays of an archive by name. It refuses whatever
// another reader, such as NumPy's, could take for other arrays.
func contents(source io.ReaderAt, size int64) (map[string]*zip.File, error) {
	archive, err := zip.NewReader(source, size)
	if err != nil {
		return nil, whyNoArchive(source, size)
	}
	if err := checkEnd(source, size); err != nil {
		return nil, err
	}
	entries, unclaimed, total := map[string]*zip.File{}, uint64(size), 0.0
	for _, entry := range archive.File {
		name, isArray := strings.CutSuffix(entry.Name, suffix)
		packed, unpacked := entry.CompressedSize64, entry.UncompressedSize64
		switch {
		// numpy.load finds an entry with or without its suffix, so "a" would hide "a.npy".
		case !isArray || strings.HasSuffix(name, suffix) || strings.ContainsRune(name, 0) || hasSecondName(entry.Extra):
			return nil, fmt.Errorf("entry %q is not named like an array", entry.Name)
		case entries[name] != nil:
			return nil, fmt.Errorf("entry %q: it is a duplicate", name)
		case packed > unclaimed:
			return nil, fmt.Errorf("entry %q: it is truncated: it claims %d bytes, and the file has %d left", name, packed, unclaimed)
		case entry.Method == zip.Store && unpacked != packed, unpacked/maxRatio > packed:
			return nil, fmt.Errorf("entry %q: it claims a size of %d bytes, which its %d cannot hold", name, unpacked, packed)
		}
		entries[name] = entry
		unclaimed, total = unclaimed-packed, total+float64(unpacked)
	}
	if total > MaxBytes {
		return nil, fmt.Errorf("its entries hold %s, and the limit is %s", parallel.Bytes(int(total)), parallel.Bytes(MaxBytes))
	}
	return entries, nil
}

func whyNoArchive(source io.ReaderAt, size int64) error {
	start := make([]byte, min(size, 2))
	if _, err := source.ReadAt(start, 0); err != nil && size > 0 {
		return err
	}
	if string(start) == "PK"[:len(start)] {
		return fmt.Errorf("it is truncated or damaged: its %d bytes do not end in a table of contents", size)
	}
	return errors.New("it is not an .npz file")
}

// hasSecondName reports whether extra fields hold Info-ZIP's Unicode path, which Python prefers to the name.
func hasSecondName(extra []byte) bool {
	for len(extra) >= 4 {
		if binary.LittleEndian.Uint16(extra) == 0x7075 {
			return true
		}
		extra = extra[min(4+int(binary.LittleEndian.Uint16(extra[2:])), len(extra)):]
	}
	return false
}

// checkEnd requires the table of contents to end where the closing records
// begin, and those to end the file. Readers differ in which table they take
// from two archives that are joined, or from one that has another as its comment.
func checkEnd(source io.ReaderAt, size int64) error {
	const plain, locator, wide = 22, 20, 56
	var tail [wide + locator + plain]byte
	length := min(size, int64(len(tail)))
	if _, err := source.ReadAt(tail[int64(len(tail))-length:], size-length); err != nil {
		return err
	}
	order, end := binary.LittleEndian, tail[wide+locator:]
	bytes, offset, records := uint64(order.Uint32(end[12:])), uint64(order.Uint32(end[16:])), uint64(size-plain)
	agree := string(end[:4]) == "PK\x05\x06"
	if string(tail[wide:wide+4]) == "PK\x06\x07" {
		same := func(short, long uint64) bool { return short == long || short == 1<<32-1 }
		wideBytes, wideOffset := order.Uint64(tail[40:]), order.Uint64(tail[48:])
		records -= wide + locator
		agree = agree && string(tail[:4]) == "PK\x06\x06" && order.Uint64(tail[wide+8:]) == records && same(bytes, wideBytes) && same(offset, wideOffset)
		bytes, offset = wideBytes, wideOffset
	}
	if !agree || offset > records || bytes != records-offset {
		return errors.New("it is ambiguous or damaged: it has a comment, or other data around its table of contents")
	}
	return nil
}
