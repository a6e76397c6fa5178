package figure

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"flag"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/image/font/sfnt"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"

	"example.com/contragen/runtime/internal/support/parallel"
)

var keep = flag.String("keep", "", "write the figures under this folder, to look at")

var pool = parallel.Pool{Threads: 2}

// radius is lopsided, so that a flipped or swapped axis shows.
func radius(x []float64) (r float64) {
	for i, v := range x {
		if r += v * v * (1 + 0.3*float64(i)); i == 0 && v < 0 || i == 1 && v > 0 {
			r += 0.6 * v * v
		}
	}
	return math.Sqrt(r)
}

func within(r float64) Region  { return func(x []float64) bool { return radius(x) < r } }
func outside(r float64) Region { return func(x []float64) bool { return radius(x) > r } }

func scene(dim int) Scene {
	on := func(x float64) []float64 { return append([]float64{x}, make([]float64, dim-1)...) }
	s := Scene{
		Title: "synthetic", Variables: []string{"θ", "ω", "x_1", "λ", "u", "v"}[:dim], Through: on(0),
		Box:         slices.Repeat([][2]float64{{-2, 2}}, dim),
		Equilibria:  []Marker{{on(0), true}, {on(1.8), false}},
		NotPositive: outside(1.9), NotContracting: outside(1.4), NotDecreasing: func(x []float64) bool { return math.Abs(radius(x)-0.9) > 0.75 },
		Invariant: within(1), Basin: within(1.7),
	}
	side := []int{1: 20, 30, 11, 7, 5, 3}[dim]
	for k := range int(math.Pow(float64(side), float64(dim))) {
		x := on(0)
		for r := range x {
			x[r], k = 2.6*float64(k%side)/float64(side-1)-1.3, k/side
		}
		if radius(x) < 1.3 {
			s.Points = append(s.Points, x...)
		}
	}
	for k := range 4 {
		var path []float64
		for t := 0.0; t < 10; t += 0.02 {
			for r := range dim {
				path = append(path, 2.4*math.Exp(-t/2)*math.Cos(t*float64(min(dim-1, 1)+r/2)+math.Pi/2*float64(k+r)+0.3))
			}
		}
		s.Trajectories = append(s.Trajectories, path)
	}
	return s
}

// render draws a scene, and returns the files' contents by name.
func render(t *testing.T, threads int, s Scene) map[string][]byte {
	t.Helper()
	dir := t.TempDir()
	if *keep != "" {
		dir = filepath.Join(*keep, t.Name())
		if err := os.MkdirAll(dir, 0o755); err != nil {
			t.Fatal(err)
		}
	}
	paths, err := Draw(t.Context(), parallel.Pool{Threads: threads}, dir, s)
	if err != nil {
		t.Fatal(err)
	}
	files := map[string][]byte{}
	for _, path := range paths {
		if files[filepath.Base(path)], err = os.ReadFile(path); err != nil {
			t.Fatal(err)
		}
	}
	return files
}

func decode(t *testing.T, data []byte) image.Image {
	t.Helper()
	picture, err := png.Decode(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	return picture
}

// parseSVG fails unless the XML is well formed, and returns its text and its rasters.
func parseSVG(t *testing.T, data []byte) (texts []string, rasters []image.Image) {
	t.Helper()
	for decoder := xml.NewDecoder(bytes.NewReader(data)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts, rasters
		} else if err != nil {
			t.Fatal(err)
		}
		switch token := token.(type) {
		case xml.CharData:
			texts = append(texts, string(token))
		case xml.StartElement:
			for _, attribute := range token.Attr {
				if encoded, found := strings.CutPrefix(attribute.Value, "data:image/png;base64,"); found {
					raw, _ := base64.StdEncoding.DecodeString(encoded)
					rasters = append(rasters, decode(t, raw))
				}
			}
		}
	}
}

// expectColour checks the PNG's pixel at a point of the first panel, which it finds by its frame.
func expectColour(t *testing.T, data []byte, box [][2]float64, x, y float64, want color.RGBA) {
	t.Helper()
	picture := decode(t, data)
	dark := func(x, y int) bool { _, _, b, _ := picture.At(x, y).RGBA(); return b < 0x7000 }
	var frame image.Rectangle
	for row := 0; frame.Empty(); row++ {
		for column, run := 0, 0; column < picture.Bounds().Dx() && frame.Empty(); column++ {
			if run++; dark(column, row) {
				continue
			}
			if run > 250 {
				frame = image.Rect(column-run+1, row, column, row+1)
			}
			run = 0
		}
		if row > picture.Bounds().Dy() {
			t.Fatal("no frame")
		}
	}
	for dark(frame.Max.X-1, frame.Max.Y) {
		frame.Max.Y++
	}
	column := frame.Min.X + int(float64(frame.Dx())*(x-box[0][0])/(box[0][1]-box[0][0]))
	up := box[len(box)-1]
	row := frame.Max.Y - int(float64(frame.Dy())*(y-up[0])/(up[1]-up[0]))
	if got := color.RGBAModel.Convert(picture.At(column, row)); got != want {
		t.Errorf("(%g, %g) in the frame %v has the colour %v, want %v", x, y, frame, got, want)
	}
}

func TestEveryDimension(t *testing.T) {
	for _, dim := range []int{1, 2, 3, 4, 6} {
		t.Run(fmt.Sprint(dim), func(t *testing.T) {
			s := scene(dim)
			files := render(t, 2, s)
			for _, name := range []string{"metric", "lyapunov", "basin"} {
				texts, rasters := parseSVG(t, files[name+".svg"])
				if len(rasters) != max(dim*(dim-1)/2, 1) || !slices.Contains(texts, s.Variables[dim-1]) {
					t.Errorf("%s has %d panels and the text %q", name, len(rasters), texts)
				}
				if dim == 3 && !slices.Contains(texts, "x_1 = 0") {
					t.Errorf("%s does not name its slice", name)
				}
			}
			expectColour(t, files["lyapunov.png"], s.Box, 0.85, 0.1, paleBlue)
			expectColour(t, files["lyapunov.png"], s.Box, -0.95, 0.1, white)
			expectColour(t, files["lyapunov.png"], s.Box, -1.8, 1, rose)
			expectColour(t, files["lyapunov.png"], s.Box, 0, 0, ink)
			expectColour(t, files["metric.png"], s.Box, 1.6, -0.3, sand)
			expectColour(t, files["metric.png"], s.Box, -1.7, -0.3, rose)
			if dim > 1 {
				expectColour(t, files["lyapunov.png"], s.Box, 0, -0.77, paleBlue)
				expectColour(t, files["lyapunov.png"], s.Box, 0, 0.8, white)
			}
		})
	}
}

func TestOverlayAndZoom(t *testing.T) {
	s := scene(2)
	s.Points, s.NotPositive, s.Trajectories = nil, nil, nil
	s.NotContractingBefore = func(x []float64) bool { return x[0] > 0.05 }
	s.NotContracting = func(x []float64) bool { return x[1] > 0.05 }
	s.BeforeEquilibria = []Marker{{[]float64{-0.05, 0}, true}}
	s.MetricBox = [][2]float64{{-0.1, 0.1}, {-0.1, 0.2}}
	files := render(t, 1, s)
	expectColour(t, files["metric.png"], s.MetricBox, 0.06, 0.06, sand)
	expectColour(t, files["metric.png"], s.MetricBox, 0.06, 0.04, teal)
	expectColour(t, files["metric.png"], s.MetricBox, 0.04, 0.06, wine)
	expectColour(t, files["metric.png"], s.MetricBox, 0.04, 0.04, white)
	expectColour(t, files["basin.png"], s.Box, 0.5, 0.2, midBlue)
	expectColour(t, files["basin.png"], s.Box, 1.4, 0.2, paleBlue)
	for name, data := range render(t, 3, s) {
		if !bytes.Equal(data, files[name]) {
			t.Errorf("%s depends on the thread count", name)
		}
	}
}

func TestUserTextStaysText(t *testing.T) {
	s := Scene{
		Title: "</text><b a=\"&amp;\">'$x^2$' \\frac\x00\xff", Variables: []string{"a<b", "$&$"},
		Box:          [][2]float64{{1e6 - 0.005, 1e6 + 0.005}, {-3e-9, 5e-9}},
		Trajectories: [][]float64{{1e6, 0, 1e6 + 1, 1e-8, math.Inf(1), math.NaN()}, nil},
	}
	files := render(t, 2, s)
	if len(files) != 2 {
		t.Errorf("%d files, want the basin's two", len(files))
	}
	texts, _ := parseSVG(t, files["basin.svg"])
	for _, want := range []string{"</text><b a=\"&amp;\">'$x^2$' \\frac \uFFFD: phase portrait", "a<b", "$&$", "1000000.004", "−2e−9"} {
		if !slices.Contains(texts, want) {
			t.Errorf("%q is not among %q", want, texts)
		}
	}
}

func TestFontsHaveGreek(t *testing.T) {
	for _, italic := range []bool{false, true} {
		face := font.DefaultCache.Lookup(label{italic: italic}.style().Font, 10)
		for _, r := range "αθλμωΩ−" {
			if glyph, err := face.Face.GlyphIndex(new(sfnt.Buffer), r); glyph == 0 || err != nil {
				t.Errorf("%s lacks %c", face.Name(), r)
			}
		}
	}
}

// By the shoelace formula the outlines of a ring and a speck must enclose their pixels.
func TestOutlinesEncloseTheRegion(t *testing.T) {
	raster, count := image.NewPaletted(image.Rect(0, 0, 100, 100), nil), 0.0
	for i := range raster.Pix {
		if r := math.Hypot(float64(i%100-60), float64(i/100-50)); r > 20 && r < 45 || i == 0 {
			raster.Pix[i] = 1
			count++
		}
	}
	outlines, area := trace(raster, 1, vg.Rectangle{Max: vg.Point{X: 100, Y: 100}}), 0.0
	for _, line := range outlines {
		for i, p := range line[1:] {
			area += float64(p.X*line[i].Y-p.Y*line[i].X) / 2
		}
	}
	if len(outlines) != 3 || math.Abs(area/count-1) > 0.005 {
		t.Errorf("%d outlines enclose %g of %g pixels", len(outlines), area, count)
	}
}

func TestFailures(t *testing.T) {
	dir := t.TempDir()
	if files, err := Draw(t.Context(), pool, dir, Scene{Variables: []string{"x"}, Box: [][2]float64{{0, 1}}}); files != nil || err != nil {
		t.Errorf("an empty scene gave %v, %v", files, err)
	}
	reversed := scene(1)
	reversed.MetricBox = [][2]float64{{1, 0}}
	if _, err := Draw(t.Context(), pool, dir, reversed); err == nil {
		t.Error("a reversed box was drawn")
	}
	if files, err := Draw(t.Context(), pool, filepath.Join(dir, "absent"), scene(1)); files != nil || !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a missing folder gave %v, %v", files, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Draw(ctx, pool, dir, scene(1))
	if left, _ := os.ReadDir(dir); !errors.Is(err, context.Canceled) || len(left) > 0 {
		t.Errorf("cancelling gave %v and left %v", err, left)
	}
}

func BenchmarkDraw(b *testing.B) {
	for _, dim := range []int{2, 4} {
		b.Run(fmt.Sprint(dim), func(b *testing.B) {
			s, dir := scene(dim), b.TempDir()
			for b.Loop() {
				if _, err := Draw(b.Context(), pool, dir, s); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
