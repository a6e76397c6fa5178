package npz

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"errors"
	"hash/crc32"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"example.com/contragen/runtime/internal/support/parallel"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func save(t testing.TB, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "a.npz")
	if err := os.WriteFile(path, data, 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

// forge returns an archive with the same bytes under each name, and table entries changed by edit.
func forge(content []byte, edit func(*zip.FileHeader), names ...string) []byte {
	var file bytes.Buffer
	w := zip.NewWriter(&file)
	for _, name := range names {
		size := uint64(len(content))
		h := &zip.FileHeader{Name: name, CRC32: crc32.ChecksumIEEE(content), CompressedSize64: size, UncompressedSize64: size}
		edit(h)
		must(must(w.CreateRaw(h)).Write(content))
	}
	must(0, w.Close())
	return file.Bytes()
}

func array(code string, size int, shape ...int) []byte {
	return append(header{code: code, shape: shape}.encode(), make([]byte, size)...)
}

func TestRoundTrip(t *testing.T) {
	floats := []float64{1, math.Copysign(0, -1), math.Inf(1), math.NaN(), 5e-324, -3}
	var file bytes.Buffer
	w := NewWriter(&file)
	Put(w, "floats", floats, 2, 3)
	Put(w, "scalar", []int64{-7})
	Put(w, "empty", []uint64{}, 0, 2)
	Put(w, "bytes", []byte("abc"), 3)
	must(0, w.Close())
	r := must(Open(save(t, file.Bytes())))
	if !bytes.Equal(memory(Get[float64](r, "floats", Any, 3)), memory(floats)) || !slices.Equal(Get[int64](r, "scalar"), []int64{-7}) ||
		len(Get[uint64](r, "empty", 0, 2)) != 0 || string(Get[uint8](r, "bytes", Any)) != "abc" {
		t.Error("the values changed")
	}
	if err := r.Close(); err != nil || !slices.Equal(r.Names(), []string{"bytes", "empty", "floats", "scalar"}) {
		t.Errorf("names %q, error %v", r.Names(), err)
	}
}

func TestWriterRefuses(t *testing.T) {
	for want, name := range map[string]string{"do not fill": "b", "twice": "a"} {
		w := NewWriter(io.Discard)
		Put(w, "a", []float64{1})
		Put(w, name, []float64{1}, 2)
		if err := w.Close(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}

func TestMalformed(t *testing.T) {
	keep := func(*zip.FileHeader) {}
	one := func(content []byte) []byte { return forge(content, keep, "a.npy") }
	good := array("<f8", 32, 2, 2)
	// This stream claims 80 MB, and could hold them, but ends early.
	var packed bytes.Buffer
	deflate, huge := must(flate.NewWriter(&packed, flate.NoCompression)), array("<f8", 100000, 5000000, 2)
	must(deflate.Write(huge))
	must(0, deflate.Close())
	claim := func(size int) func(*zip.FileHeader) {
		return func(h *zip.FileHeader) { h.Method, h.UncompressedSize64 = zip.Deflate, uint64(size) }
	}
	for _, c := range []struct {
		want string
		file []byte
	}{
		{"truncated", nil},
		{"truncated", one(good)[:100]},
		{"not an .npz", []byte("x,y\n1,2\n")},
		{"missing", forge(good, keep, "b.npy")},
		{"duplicate", forge(good, keep, "a.npy", "a.npy")},
		{"not named like an array", forge(good, keep, "a.npy", "a")},
		{"checksum", forge(good, func(h *zip.FileHeader) { h.CRC32++ }, "a.npy")},
		{"checksum", forge(good, func(h *zip.FileHeader) { h.CRC32 = 0 }, "a.npy")},
		{"other than deflate", forge(good, func(h *zip.FileHeader) { h.Method = 14 }, "a.npy")},
		{"truncated", forge(good, func(h *zip.FileHeader) { h.CompressedSize64, h.UncompressedSize64 = 1<<30, 1<<30 }, "a.npy")},
		{"cannot hold", forge(good, func(h *zip.FileHeader) { h.UncompressedSize64 *= 2 }, "a.npy")},
		{"cannot hold", forge(packed.Bytes(), claim(1<<30), "a.npy")},
		{"truncated", forge(packed.Bytes(), claim(len(huge)-100000+80000000), "a.npy")},
		{"truncated", one(array("<f8", 32, 1<<30, 2))},
		{"limit", one(array("<f8", 0, 1<<62, 2))},
		{"too many", one(array("<f8", 40, 2, 2))},
		{"type", one(array(">f8", 32, 2, 2))},
		{"shape (4,), and must have (any, 2)", one(array("<f8", 32, 4))},
		{"Fortran", one(bytes.Replace(good, []byte("False"), []byte(" True"), 1))},
		{"damaged", one(bytes.Replace(good, []byte("shape"), []byte("shope"), 1))},
		{"not a NumPy array", one([]byte("some other content"))},
		{"header claims", one([]byte(magic + "\x02\x00\xff\xff\xff\x7f"))},
	} {
		path := save(t, c.file)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		r, err := Open(path)
		if err == nil {
			Get[float64](r, "a", Any, 2)
			err = r.Close()
		}
		runtime.ReadMemStats(&after)
		if !errors.Is(err, ErrMalformed) || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), path) {
			t.Errorf("error %v, want %q", err, c.want)
		}
		if taken := after.TotalAlloc - before.TotalAlloc; taken > 1<<20 {
			t.Errorf("%v: took %d bytes", err, taken)
		}
	}
}

func TestOtherErrorsAreNotMalformed(t *testing.T) {
	if _, err := Open(filepath.Join(t.TempDir(), "absent")); !errors.Is(err, fs.ErrNotExist) || errors.Is(err, ErrMalformed) {
		t.Errorf("a missing file gave %v", err)
	}
	if _, err := Open(t.TempDir()); err == nil || errors.Is(err, ErrMalformed) {
		t.Errorf("a folder gave %v", err)
	}
	r := must(Open(save(t, forge(array("<f8", 800, 100), func(*zip.FileHeader) {}, "a.npy", "b.npy"))))
	r.room = 1000
	r.Reserve(r.Names()...)
	if e, ok := errors.AsType[*parallel.MemoryError](r.Close()); !ok || e.Need < 1600 {
		t.Errorf("too little memory gave %v", r.Err())
	}
}

func BenchmarkWrite(b *testing.B) {
	values := slices.Repeat([]float64{1}, 1<<25)
	b.SetBytes(8 << 25)
	for b.Loop() {
		w := NewWriter(io.Discard)
		Put(w, "a", values, len(values))
		must(0, w.Close())
	}
}

func BenchmarkRead(b *testing.B) {
	path := save(b, forge(array("<f8", 8<<25, 1<<25), func(*zip.FileHeader) {}, "a.npy"))
	b.SetBytes(8 << 25)
	b.ReportAllocs()
	for b.Loop() {
		r := must(Open(path))
		Get[float64](r, "a", Any)
		must(0, r.Close())
	}
}
