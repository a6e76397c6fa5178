package certificate

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"example.com/contragen/runtime/internal/check/gridtrap"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/interval"
	"example.com/contragen/runtime/system"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func counting(width int, vertices ...int) gridtrap.Field {
	g := must(grid.Cover([][2]float64{{-1, 1}, {0, 0.3}}, vertices))
	values := &grid.Values{Block: g.Vertices(), Width: width}
	for i := range width * g.Vertices().Count() {
		values.Data = append(values.Data, float64(i))
	}
	return gridtrap.Field{Grid: g, Values: values}
}

func example() *Certificate {
	metric, box := counting(3, 4, 5), []interval.Interval{{Lo: -1, Hi: 2}, {Lo: 3, Hi: 4}}
	piece := func(k float64) Piece {
		attractor := Attractor{
			Trap: &gridtrap.Evidence{
				Bound: "sharp", Scale: []float64{1, 2}, Metric: metric, Lyapunov: counting(1, 3, 2), Seed: grid.Index{2, 1}, Level: k + 0.1, OuterLevel: k + 0.2,
			},
			Claim: Claim{Volumes: Volumes{k + 0.3, k + 0.4}, OuterVolume: k + 0.5, Rate: k + 0.6, Margin: k + 0.7, Enclosure: box},
		}
		second := attractor
		second.Claim.Period, second.Claim.Robustness = interval.Interval{Lo: 5, Hi: 6}, trap.Robustness{Near: box, Overshoot: 7, Rate: 8, Disturbance: 9}
		return Piece{Ranges: []interval.Interval{{Lo: k, Hi: k + 1}}, Attractors: []Attractor{attractor, second}}
	}
	return &Certificate{
		System: System{"a<b", "hash", "v1", model.Written{
			Variables: []string{"θ", "y"}, Equations: []string{"y", "-θ - ε*u"}, Parameters: []model.Named{{Name: "ε", Formula: "[0, 2]"}},
			Networks: []model.Network{{Name: "n", Inputs: []string{"y"}, Outputs: []string{"u"}, Weights: []float64{0.5}}},
		}},
		Domain: [][2]float64{{-3, 4}, {-5, 6}}, All: true, Pieces: []Piece{piece(0), piece(1)}, Shared: []Volumes{{0.25, 0.75}, {1, 2}},
		Fits: Fits{
			Parameters: []system.Binding{{Name: "ε", Formula: "1"}},
			Metric:     map[string][]float64{"kernel": {6, 4}, "centres": {1, 2, 3}, "weights": {4}},
			Lyapunov:   map[string][]float64{"kernel": {5, 3}},
		},
	}
}

func encode(c *Certificate) []byte {
	var file bytes.Buffer
	must(0, c.Write(&file))
	return file.Bytes()
}

func save(dir string, data []byte) string {
	path := filepath.Join(dir, "certificate.npz")
	return must(path, os.WriteFile(path, data, 0o644))
}

func unpack(data []byte) map[string][]byte {
	entries := map[string][]byte{}
	for _, f := range must(zip.NewReader(bytes.NewReader(data), int64(len(data)))).File {
		entries[strings.TrimSuffix(f.Name, ".npy")] = must(io.ReadAll(must(f.Open())))
	}
	return entries
}

func pack(entries map[string][]byte) []byte {
	var file bytes.Buffer
	w := zip.NewWriter(&file)
	for name, content := range entries {
		must(must(w.CreateHeader(&zip.FileHeader{Name: name + ".npy"})).Write(content))
	}
	must(0, w.Close())
	return file.Bytes()
}

func TestRoundTrip(t *testing.T) {
	want := example()
	data := encode(want)
	path := save(t.TempDir(), data)
	got := must(Read(path))
	if !reflect.DeepEqual(got.Pieces[1].Attractors[1].Claim, want.Pieces[1].Attractors[1].Claim) || !bytes.Equal(encode(got), data) {
		t.Errorf("read %+v, want %+v", got, want)
	}
	entries := unpack(data)
	if entries["piece1_p"] != nil || entries["piece1_p_same_as"] == nil {
		t.Error("a shared metric is stored twice")
	}
	delete(entries, "piece0_p")
	want.System.Networks[0].Weights = nil
	s, fits, err := ReadFits(save(t.TempDir(), pack(entries)))
	if err != nil || !reflect.DeepEqual(s, want.System) || !reflect.DeepEqual(fits, want.Fits) {
		t.Errorf("ReadFits gave %+v, %+v, %v", s, fits, err)
	}
}

func TestMalformedEntries(t *testing.T) {
	type entries = map[string][]byte
	setLast := func(name string, value uint64) func(entries) {
		return func(e entries) { binary.LittleEndian.PutUint64(e[name][len(e[name])-8:], value) }
	}
	replace := func(name, old, with string) func(entries) {
		return func(e entries) { e[name] = bytes.Replace(e[name], []byte(old), []byte(with), 1) }
	}
	edits := map[string]func(entries){
		`"version": unknown format version 3`:              func(e entries) { setLast("version", 3)(e); delete(e, "text") },
		`"pieces": it must be from 0 to 4096`:              setLast("pieces", 1<<40),
		`"attractors": it must be from 0 to 1024`:          setLast("attractors", 1<<63),
		`"piece0_required": it must be from 0 to`:          setLast("piece0_required", 1<<40),
		`"piece2_ranges": it is missing`:                   setLast("pieces", 3),
		`"piece0_p": it has the shape (3, 4, 5), and must`: setLast("piece0_p_size", 4),
		`not exact floating-point numbers`:                 setLast("piece0_p_origin", math.Float64bits(1e-30)),
		`the kind of trap "grip" is unknown`:               replace("piece0_trap", "grid", "grip"),
		`"piece9_p": it is missing`:                        replace("piece1_p_same_as", "piece0", "piece9"),
		`"piece1_v": piece1_v_origin`:                      setLast("piece1_v_step", math.Float64bits(math.NaN())),
		`"piece0_seed": [2 2] is not a vertex`:             setLast("piece0_seed", 2),
		`"piece0_level": it has the type "<i8"`:            replace("piece0_level", "<f8", "<i8"),
		`"text": it is not the expected JSON`:              replace("text", `"name":`, `"name";`),
		`"text": it is not UTF-8`:                          replace("text", "hash", "\xffash"),
		`unknown field "variablez"`:                        replace("text", "variables", "variablez"),
	}
	for name := range unpack(encode(example())) {
		if !strings.HasPrefix(name, "fit_") {
			edits[`"`+strings.TrimSuffix(name, "_same_as")+`": it is missing`] = func(e entries) { delete(e, name) }
		}
	}
	dir := t.TempDir()
	for want, edit := range edits {
		e := unpack(encode(example()))
		edit(e)
		path := save(dir, pack(e))
		if _, err := Read(path); !errors.Is(err, ErrMalformed) || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) {
			t.Errorf("error %v, want %s", err, want)
		}
	}
	if _, err := Read(filepath.Join(dir, "absent")); !errors.Is(err, fs.ErrNotExist) || errors.Is(err, ErrMalformed) {
		t.Errorf("a missing file gave %v", err)
	}
}

// Each text shows Python's reader another system than Go's, or none.
func TestAmbiguousTextIsRejected(t *testing.T) {
	const system = `"variables": ["x"], "equations": ["-x"], "parameters": [{"name": "k", "formula": "1"}]`
	if err := new(text).parse([]byte("{" + system + "}\n")); err != nil {
		t.Fatal(err)
	}
	for _, words := range []string{
		`{"equations": ["x"], ` + system + `}`,
		`{` + system + `, "Equations": ["x"]}`,
		`{` + system + `, "equationſ": ["x"]}`,
		`{` + system + `, "\u0065quations": ["x"]}`,
		`{` + system + `, "equations ": ["x"]}`,
		`{` + system + `} {"equations": ["x"]}`,
		`{` + strings.Replace(system, "variables", "Variables", 1) + `}`,
		`{` + strings.Replace(system, `"1"`, `"1", "formula": "2"`, 1) + `}`,
		`{` + strings.Replace(system, `"1"`, `"1", "FORMULA": "2"`, 1) + `}`,
		`{` + strings.Replace(system, `"-x"`, `null`, 1) + `}`,
	} {
		if new(text).parse([]byte(words)) == nil {
			t.Errorf("%s is accepted", words)
		}
	}
}

func TestAmbiguousArchivesAreRejected(t *testing.T) {
	genuine := encode(example())
	rewritten := func(change func(*zip.Writer)) []byte {
		var file bytes.Buffer
		w := zip.NewWriter(&file)
		for _, f := range must(zip.NewReader(bytes.NewReader(genuine), int64(len(genuine)))).File {
			must(0, w.Copy(f))
		}
		change(w)
		must(0, w.Close())
		return file.Bytes()
	}
	added := func(header zip.FileHeader) []byte {
		return rewritten(func(w *zip.Writer) { must(must(w.CreateHeader(&header)).Write(unpack(genuine)["text"])) })
	}
	dir := t.TempDir()
	must(Read(save(dir, added(zip.FileHeader{Name: "notes.npy"}))))
	for name, data := range map[string][]byte{
		"a repeated entry":       added(zip.FileHeader{Name: "text.npy"}),
		"an entry with no type":  added(zip.FileHeader{Name: "text"}),
		"a name cut by NUL":      added(zip.FileHeader{Name: "text.npy\x00.npy"}),
		"a second, Unicode name": added(zip.FileHeader{Name: "notes.npy", Extra: []byte("\x75\x70\x0d\x00\x01CRC!text.npy")}),
		"two archives":           slices.Concat(genuine, genuine),
		"data after the end":     slices.Concat(genuine, []byte("PK")),
		"a comment":              rewritten(func(w *zip.Writer) { must(0, w.SetComment("PK")) }),
	} {
		if _, err := Read(save(dir, data)); !errors.Is(err, ErrMalformed) {
			t.Errorf("%s gives %v", name, err)
		}
	}
}

func TestDamageNeverChangesTheProof(t *testing.T) {
	want, dir := example(), t.TempDir()
	data := encode(want)
	for i := 0; i < len(data); i += 97 {
		if _, err := Read(save(dir, data[:i])); !errors.Is(err, ErrMalformed) || !strings.Contains(err.Error(), "truncated") {
			t.Fatalf("the first %d bytes gave %v", i, err)
		}
		damaged := slices.Clone(data)
		damaged[i] ^= 1 << (i % 8)
		got, err := Read(save(dir, damaged))
		if err == nil {
			got.Fits = want.Fits // The names of entries have no checksum.
		}
		if err == nil && !bytes.Equal(encode(got), data) || err != nil && !errors.Is(err, ErrMalformed) {
			t.Fatalf("damage at byte %d gave %+v, %v", i, got, err)
		}
	}
}

func TestWriteRefuses(t *testing.T) {
	for want, edit := range map[string]func(*Certificate){
		"the same attractors": func(c *Certificate) { c.Shared = nil },
		"do not fill":         func(c *Certificate) { c.Pieces[0].Attractors[0].Trap.(*gridtrap.Evidence).Metric = counting(1, 4, 5) },
		"limits are 4096":     func(c *Certificate) { c.Pieces = make([]Piece, MaxPieces+1) },
		"not 0":               func(c *Certificate) { c.System.Variables = nil },
	} {
		c := example()
		edit(c)
		if err := c.Write(io.Discard); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}

const numpyScript = `
import json, sys
import numpy as np
c = dict(np.load(sys.argv[1], allow_pickle=False))
assert c["version"] == 2 and c["pieces"] == 2
assert json.loads(c["text"].tobytes())["variables"] == ["\u03b8", "y"]
assert c["piece0_p"].shape == (3, 4, 5) and c["piece0_p"][2, 1, 3] == 48
assert c["piece1_v"].shape == (3, 2) and c["piece1_level"] == 1.1 and c["piece1_level"].shape == ()
assert c["domain"].tolist() == [[-3, 4], [-5, 6]] and c["piece0_attractor1_period_hi"] == 6
assert not c["fit_metric_zeros"].any()
np.savez(sys.argv[2], **c)
np.savez_compressed(sys.argv[3], **c)
`

func TestNumPy(t *testing.T) {
	const python = "/usr/bin/python3"
	if err := exec.Command(python, "-c", "import numpy").Run(); err != nil {
		t.Skipf("%s has no numpy: %v", python, err)
	}
	want, dir := example(), t.TempDir()
	want.Fits.Metric["zeros"] = make([]float64, 1<<21) // These compress as far as anything can.
	copies := []string{filepath.Join(dir, "plain.npz"), filepath.Join(dir, "compressed.npz")}
	if out, err := exec.Command(python, "-c", numpyScript, save(dir, encode(want)), copies[0], copies[1]).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	for _, path := range copies {
		if got, err := Read(path); err != nil || !bytes.Equal(encode(got), encode(want)) {
			t.Errorf("%s differs; error %v", path, err)
		}
	}
}

// FuzzRead takes its bytes as a whole file, or as one entry under a valid checksum.
func FuzzRead(f *testing.F) {
	entries, dir := unpack(encode(example())), f.TempDir()
	f.Add("", encode(example()))
	for name, content := range entries {
		f.Add(name, content)
	}
	f.Fuzz(func(t *testing.T, name string, data []byte) {
		if entries[name] != nil {
			changed := maps.Clone(entries)
			changed[name] = data
			data = pack(changed)
		}
		c, err := Read(save(dir, data))
		if err != nil && !errors.Is(err, ErrMalformed) {
			t.Fatal(err)
		} else if err != nil {
			return
		}
		once := encode(c)
		if twice := encode(must(Read(save(dir, once)))); !bytes.Equal(once, twice) {
			t.Error("what was read does not survive being written")
		}
	})
}
