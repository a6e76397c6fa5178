package table

import (
	"fmt"
	"io"
	"math"
	"math/big"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

func stored(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "p.csv")
	err := os.WriteFile(path, []byte(text), 0o666)
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func opened(t *testing.T, path string) *File {
	t.Helper()
	f, err := Open(path, xy)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = f.Close() })
	return f
}

func collect(t *testing.T, f *File) (points []float64) {
	t.Helper()
	err := f.Each(func(row Row) error {
		points = append(points, row.Point...)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return points
}

func TestEveryFormStreams(t *testing.T) {
	for name, text := range forms {
		f := opened(t, stored(t, text))
		if got := collect(t, f); f.Rows != 2 || f.Notices != nil || !slices.Equal(got, []float64{1.5, -2, 0.25, 4}) {
			t.Errorf("%s: %d rows %v, notices %q", name, f.Rows, got, f.Notices)
		}
	}
}

func TestLinesAreCountedAcrossReads(t *testing.T) {
	text := "x,y\r\n" + strings.Repeat("1,2\r\n", 2000) + "3,oops\r\n"
	err := scan(iotest.OneByteReader(strings.NewReader(text)), xy, func(Row) bool { return true })
	if err == nil || !strings.HasPrefix(err.Error(), "2002:") {
		t.Errorf("got %v", err)
	}
}

func TestAPipeCanBeReadAgain(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a pipe has no path")
	}
	scratch := t.TempDir()
	t.Setenv("TMPDIR", scratch)
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	_, _ = io.WriteString(w, "y,x\n1,2\n")
	_ = w.Close()
	f := opened(t, fmt.Sprint("/dev/fd/", r.Fd()))
	_ = r.Close()
	left, _ := os.ReadDir(scratch)
	if got := append(collect(t, f), collect(t, f)...); !slices.Equal(got, []float64{2, 1, 2, 1}) || len(left) != 0 {
		t.Errorf("got %v, and the files %v", got, left)
	}
}

func TestNotices(t *testing.T) {
	for _, c := range []struct {
		text string
		rows int
		want []string
	}{
		{"name,x,y\na,1,2\nb,3,4\nTotal,4,6\n", 3, []string{`p.csv:4: the row labelled "Total"`}},
		{"x;y;\n1;2\n", 1, nil},
		{"x;y;note\n1;2;Grand total:\n1;2;totally fine\n1;2;MITTELWERT\n", 3, []string{"p.csv:2:", "p.csv:4:"}},
		{"x,y,note\n1,2,\"a\n3,4,b\"\n", 1, []string{`p.csv:2: a quoted cell joins`}},
		{"n,x,y\n" + strings.Repeat("sum,1,2\n", 9), 9, []string{":2:", ":3:", ":4:", ":5:", ":6:", "4 more"}},
	} {
		f := opened(t, stored(t, c.text))
		if f.Rows != c.rows || !slices.EqualFunc(f.Notices, c.want, strings.Contains) {
			t.Errorf("%q: %d rows, notices %q", c.text, f.Rows, f.Notices)
		}
	}
}

func TestEnclosuresHoldTheDecimals(t *testing.T) {
	for cell, exact := range map[string]string{
		"0.1": "1/10", "−0,3D1": "-3", "010": "10", "0x1.dp0": "29/16", "0.5": "1/2", "-0.00e999999999": "0", "1e-400": "1e-400",
		"1.00000000000000000001": "100000000000000000001/100000000000000000000", "-1e-320": "-1e-320",
	} {
		want, _ := new(big.Rat).SetString(exact)
		_, isFloat := want.Float64()
		err := opened(t, stored(t, "y;x\n7;"+cell)).Each(func(row Row) error {
			x := row.Enclose()[0]
			holds := new(big.Rat).SetFloat64(x.Lo).Cmp(want) <= 0 && want.Cmp(new(big.Rat).SetFloat64(x.Hi)) <= 0
			if !holds || isFloat != (x.Lo == x.Hi) || x.Hi > math.Nextafter(math.Nextafter(x.Lo, 99), 99) {
				t.Errorf("%s is enclosed by %v", cell, x)
			}
			return nil
		})
		if err != nil {
			t.Error(err)
		}
	}
}

// endless repeats a text for ever, and watches the size of the heap.
type endless struct {
	text string
	read int
	peak uint64
}

func (e *endless) Read(data []byte) (int, error) {
	for i := range data {
		data[i] = e.text[e.read%len(e.text)]
		if e.read++; e.read%(4<<20) == 0 {
			var stats runtime.MemStats
			runtime.ReadMemStats(&stats)
			e.peak = max(e.peak, stats.HeapAlloc)
		}
	}
	return len(data), nil
}

func TestEndlessInputIsRefusedInConstantMemory(t *testing.T) {
	for _, c := range []struct {
		text, cause string
		most        int
	}{
		{"\x00", "binary", 1 << 14},
		{"1", "bytes", 1 << 17},
		{"word\n", "header", 1 << 14},
		{"1\n", "rows", 2*maxRows + 1<<14},
		{"\n", "lines", maxLines + 1<<14},
	} {
		if testing.Short() && c.most > 1<<20 {
			continue
		}
		source := &endless{text: c.text}
		err := scan(source, []string{"x"}, func(Row) bool { return true })
		if err == nil || !strings.Contains(err.Error(), c.cause) || source.read > c.most || source.peak > 32<<20 {
			t.Errorf("%q: %v after %d bytes, with a heap of %d", c.text, err, source.read, source.peak)
		}
	}
}

func TestAHugeFileIsRefusedUnread(t *testing.T) {
	path := stored(t, "x,y\n1,2\n")
	err := os.Truncate(path, maxBytes+1)
	if err != nil {
		t.Fatal(err)
	}
	_, err = Open(path, xy)
	if err == nil || !strings.Contains(err.Error(), "split it") {
		t.Errorf("got %v", err)
	}
}
