package table

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

var xy = []string{"x", "y"}

// forms all hold the points (1.5, -2) and (0.25, 4).
var forms = map[string]string{
	"plain":             "x,y\n1.5,-2\n0.25,4\n",
	"no header":         "1.5,-2\n0.25,4",
	"BOM and CRLF":      "\ufeffx,y\r\n1.5,-2\r\n0.25,4\r\n\x1a",
	"CR":                "x,y\r1.5,-2\r0.25,4\r",
	"blank lines":       "\n \nx,y\n\n1.5,-2\n,\n\"\",\"\"\n0.25,4\n\n",
	"comments":          "# a\n% b\n// c\n#####\nx,y # names\n1.5,-2 # one, two\n#9,9\n0.25,4 % two\n",
	"title":             "1926 points for x and y\nmu,3\nx,y\n1.5,-2\n0.25,4\n",
	"title, no header":  "Collocation points,\n-----\n1.5,-2\n0.25,4\n",
	"legacy title":      "Punkte f\xfcr das System\nx,y\n1.5,-2\n0.25,4\n",
	"order and case":    " Y , X \n-2 , 1.5\n4 , .25\n",
	"units":             "y [m/s],x (m)\n-2,1.5\n4,0.25\n",
	"quotes":            "\"x\",\"a, \"\"b\"\"\",\"y\"\n\"1.5\", \"c;d\",\"-2\"\n\"0.25\",,\"4\"\n",
	"line breaks":       "\"a\r\ntitle\",,\n\"x\n[m]\",\"long\nname\",y\n1.5,\"one\n\n# \"\"two\"\"\n\",-2\n\"0.25\",\"a #b\rc\",\"4\n\"\n",
	"breaks and spaces": "note x y\n\"a\nb\" 1.5 -2\n\"c\nd\" 0.25 4\n",
	"stray quotes":      "\"# open\nx,y,note\n1.5,-2,say \"a\n# b, \"c\n0.25,4,5\" # d,\"e\n",
	"quoted commas":     "x,y\n\"1,5\",-2\n\"0,25\",4\n",
	"tabs":              "x\tnote\ty\n1.5\t\t-2\n0.25\ta b\t4\n",
	"aligned tabs":      "x\ty\n1.5\t-2\n0.25\t\t4\n",
	"comma and tab":     "1.5,\t-2\n0.25,\t4\n",
	"spaces":            "x  y\n 1.5 -2\n0.25\u00a04 \n",
	"spaces and commas": "1,5 -2\n0,25 4\n",
	"bars":              "x|y\n1.5|-2\n0.25|4\n",
	"semicolons":        "x;y\n1,500;-2\n0,25;4,0E+00\n",
	"sep line":          "sep=;\n1,5;-2\n0,25;4\n",
	"trailing":          "x,y,\n1.5,-2,,\n0.25,4\n",
	"savetxt":           "# y x\n-2.000000000000000000e+00 1.500000000000000000e+00\n4.000000000000000000e+00 2.500000000000000000e-01\n",
	"savetxt, commas":   "# t y x\n# made today\n0,-2,1.5\n1,4,0.25\n",
	"labelled comment":  "% columns: y, x\n-2 1.5\n4 0.25\n",
	"MATLAB":            "   1.5000000e+00  -2.0000000e+00\r\n   2.5000000e-01   4.0000000e+00\r\n",
	"Fortran and PDF":   "1.5D+00 −2\n2.5d-1 +4\n",
	"pandas":            ",x,y\n0,1.5,-2\n1,0.25,4\n",
	"query":             "x,y,in_basin,in_invariant_set,P11\n1.5,-2,false,false,\n0.25,4,true,true,0.5\n",
}

func TestForms(t *testing.T) {
	want := []float64{1.5, -2, 0.25, 4}
	for name, text := range forms {
		encodings := [][]byte{[]byte(text)}
		for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
			for _, bom := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
				data, err := unicode.UTF16(order, bom).NewEncoder().Bytes([]byte(text))
				if err != nil {
					t.Fatal(err)
				}
				encodings = append(encodings, data)
			}
		}
		for i, data := range encodings {
			if got, err := Points("p.csv", data, xy); err != nil || !slices.Equal(got, want) {
				t.Errorf("%s, encoding %d: got %v, %v", name, i, got, err)
			}
		}
	}
}

func TestVariables(t *testing.T) {
	for _, c := range []struct {
		variables, text string
		want            []float64
	}{
		{"x X", "X,x\n1,2\n", []float64{2, 1}},
		{"μ θ", "Θ,\u00b5\n1,2\n", []float64{2, 1}},
		{"nan inf", "inf,nan\n1,2\n", []float64{2, 1}},
		{"x", "1\n2.5\n", []float64{1, 2.5}},
		{"x", "x\n1\n2,5\n", []float64{1, 2.5}},
		{"x", "x (m),dx (m)\n1,5\n", []float64{1}},
		{"x", "1,5\n", nil},
		{"x", "oops\n1\n", nil},
		{"ab AB", "Ab,c\n1,2\n", nil},
	} {
		got, err := Points("p.csv", []byte(c.text), strings.Fields(c.variables))
		if !slices.Equal(got, c.want) || (err == nil) != (c.want != nil) {
			t.Errorf("%q: got %v, %v; want %v", c.text, got, err, c.want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct{ text, place, cause string }{
		{"", "1", "no points"},
		{"x,y\n# none\n", "1", "no points"},
		{"1.O,2\n3,4\n", "1", "neither a row"},
		{"l.5,oops\n3,4\n", "1", "looks like a header"},
		{"NaN,NaN\n3,4\n", "1", "neither a row"},
		{"[1 2]\n3,4\n", "1", "neither a row"},
		{"1\n3,4\n", "1", "1 column"},
		{"a,b\n3,4\n", "1", "does not name the columns x,y"},
		{"y,z,w\n3,4\n", "1", "does not name"},
		{"\xb5,y\n3,4\n", "1", "UTF-8"},
		{"x,y,x\n1,2,3\n", "1", "both name x"},
		{"# y against x\n1,2\n", "1", "order"},
		{"# y z\n1,2\n", "1", "order"},
		{"x,y\nm,s\n1,2\n", "2", `"m" is not a number`},
		{"x,y\n1,2\nx,y\n3,4\n", "3", "not a number"},
		{"x,y\r\n\r\n1,2\r\n3,nan\r\n", "4", "column 2 (y): \"nan\" is not finite"},
		{"x,y\n1e999,2\n", "2", "not finite"},
		{"x,y\n1,2\n#N/A,#N/A\n", "3", "not a number"},
		{"x;y\n1;2\n#WERT!;3\n", "3", "not a number"},
		{"x,y\n1,2\n####,3\n", "3", "not a number"},
		{"x,y\n1,2.#INF\n", "2", "not a number"},
		{"x,y\n1,50 %\n", "2", "not a number"},
		{"id,x,y\na,1,2\n#2,3,4\n", "3", "labelled row"},
		{"id,x,y\n#2,3,4\na,1,2\n", "2", "labelled row"},
		{"x,y\n1,2\n,3\n", "3", "missing"},
		{"x,y\n1,5,2,5\n", "2", "decimal"},
		{"1,2,3\n", "1", "name every column"},
		{"x,y\n\"1,2\n", "2", "quotation"},
		{"x;y\n1.234;2,5\n", "2", "one decimal mark"},
		{"x\ty\n1,234\t2\n", "2", "thousands"},
		{"x;y\n1.234,5;2\n", "2", "not a number"},
		{"PK\x03\x04\x14\x00\x06\x00\x08\x00\x00\x00!\x00\x00", "", "binary"},
		{"\xff\xfex\x00y", "", "cut off"},
		{strings.Repeat("1,", maxLineBytes), "1", "limit"},
		{"x,y,note\n1,2,\"a\nb\"\n3,oops,c\n", "4", "not a number"},
		{"x,y,note\n1,2,\"a\n3,4,b\n", "2", "quotation"},
		{"x,y,note\n1,2,a\n1,2,\"a\n3,4,\"b\"\n", "3", "quotation"},
		{"x,y\n\"1\n2\",3\n", "2", "not a number"},
	} {
		_, err := Points("p.csv", []byte(c.text), xy)
		if err == nil || !strings.HasPrefix(err.Error(), "p.csv:"+c.place) || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%.40q: got %v; want line %s, %q", c.text, err, c.place, c.cause)
		}
	}
}

func write(points []float64) []byte {
	data := []byte("x,y\n")
	for p := range slices.Chunk(points, 2) {
		data = fmt.Appendf(data, "%v,%v\n", p[0], p[1])
	}
	return data
}

func FuzzPoints(f *testing.F) {
	for _, text := range forms {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		points, err := Points("p.csv", data, xy)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "p.csv:") {
				t.Fatalf("%q names no file", err)
			}
			return
		}
		if len(points) == 0 || len(points)%2 != 0 {
			t.Fatalf("got %d coordinates", len(points))
		}
		if again, err := Points("p.csv", write(points), xy); err != nil || !slices.Equal(again, points) {
			t.Fatalf("%v reads back as %v, %v", points, again, err)
		}
	})
}

func BenchmarkPoints(b *testing.B) {
	points := make([]float64, 2*2000)
	for i := range points {
		points[i] = math.Sin(float64(i))
	}
	data := write(points)
	for b.Loop() {
		if _, err := Points("p.csv", data, xy); err != nil {
			b.Fatal(err)
		}
	}
}
