package onnx

import (
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func noSideFiles(string, int64, int64) ([]byte, error) { return nil, fs.ErrNotExist }

var (
	matrix = floats("W", []int{2, 3}, 1, 2, 3, 4, 5, 6)
	pair   = floats("b", []int{2}, 0.25, 4)
)

// samples holds graphs with their outputs at x = (3, -2).
var samples = map[string]struct {
	model []byte
	want  []float64
}{
	"Gemm": {model(matrix, floats("c", nil, 1), op("Gemm x W c -> y", floatAttribute("alpha", 2), floatAttribute("beta", 0.5))), []float64{-9.5, -7.5, -5.5}},
	"transposed Gemm": {
		model(floats("W", []int{3, 2}, 1, 2, 3, 4, 5, 6), op("Transpose x -> t"), op("Gemm t W -> y", intAttribute("transA", 1), intAttribute("transB", 1))),
		[]float64{-1, 1, 3},
	},
	"MatMul":           {model(matrix, op("MatMul x W -> y")), []float64{-5, -4, -3}},
	"MatMul of column": {model(matrix, op("Transpose W -> V"), op("Transpose x -> t"), op("MatMul V t -> y")), []float64{-5, -4, -3}},
	"arithmetic":       {model(pair, op("Sub x b -> s"), op("Div s b -> d"), op("Mul d x -> m"), op("Neg m -> n"), op("Sum n x b -> y")), []float64{-29.75, -1}},
	"Pow":              {model(floats("p", nil, 3), op("Pow x p -> y")), []float64{27, -8}},
	"kinks": {
		model(pair, op("Relu x -> r"), op("Abs x -> a"), op("Min x b -> m"), op("LeakyRelu x -> l"), op("PRelu x b -> p"), op("Concat r a m l p -> y", intAttribute("axis", -1))),
		[]float64{3, 0, 3, 2, 0.25, -2, 3, -2 * float64(float32(0.01)), 3, -8},
	},
	"Clip":              {model(floats("hi", nil, 1), op("Clip x _ hi -> y")), []float64{1, -2}},
	"Clip of opset 7":   {model(op("Clip x -> y", floatAttribute("min", -1), floatAttribute("max", float32(math.Inf(1))))), []float64{3, -1}},
	"smooth":            {model(op("Tanh x -> t"), op("Sigmoid t -> s"), op("Softplus s -> y")), []float64{smooth(3), smooth(-2)}},
	"half precision":    {model(stored("h", []int{2}, 10, varints(tensorInt32s, 0xc100, 1)), op("Cast h -> c", intAttribute("to", 1)), op("Mul x c -> y")), []float64{-7.5, -0x1p-23}},
	"reversing Slice":   {model(ints("m", -1), ints("e", -99), op("Slice x m e m m -> y")), []float64{-2, 3}},
	"Split":             {model(op("Split x -> a b", intAttribute("axis", 1)), op("Sub b a -> y")), []float64{-5}},
	"Expand":            {model(ints("s", 2, 1), op("Expand x s -> e"), op("Transpose e -> t"), op("Flatten t -> y")), []float64{3, 3, -2, -2}},
	"a computed shape":  {model(ints("z", 0), ints("m", -1), op("Shape x -> s"), op("Gather s z -> n"), op("Concat m n -> c"), op("Reshape x c -> r"), op("Gather r m -> y")), []float64{-2}},
	"Squeeze":           {model(ints("m", -1), op("Squeeze x -> s"), op("Unsqueeze s m -> u"), op("Sub u x -> y")), []float64{0, 5, -5, 0}},
	"a constant branch": {model(op("Shape x -> s"), op("ConstantOfShape s -> z"), op("Cos z -> c"), op("Constant -> k", floatAttribute("value_float", 5)), op("Sum x c k -> y")), []float64{9, 4}},
}

func smooth(x float64) float64 { return math.Log(1 + math.Exp(1/(1+math.Exp(-math.Tanh(x))))) }

func TestOperators(t *testing.T) {
	for name, sample := range samples {
		network, inputs, err := Read(sample.model, noSideFiles)
		if err != nil || inputs != 2 {
			t.Errorf("%s: %d inputs, %v", name, inputs, err)
			continue
		}
		got := evaluate(network, []float64{3, -2})
		if !slices.EqualFunc(got, sample.want, func(a, b float64) bool { return math.Abs(a-b) < 1e-15 }) {
			t.Errorf("%s gives %v, want %v", name, got, sample.want)
		}
	}
}

func external(location string, more ...string) []byte {
	entries := varints(tensorLocation, 1)
	for entry := range slices.Chunk(append([]string{"location", location}, more...), 2) {
		entries = append(entries, nested(tensorExternal, text(entryKey, entry[0]), text(entryValue, entry[1]))...)
	}
	return model(stored("b", []int{2}, 1, entries), op("Add x b -> y"))
}

func TestMistakesNameTheNode(t *testing.T) {
	wide := make([]float32, MaxWeights)
	for want, data := range map[string][]byte{
		`node 2, "/Conv" ("Conv"): the operator is not supported`:      model(op("Tanh x -> t"), op("Conv t -> y")),
		`"/Relu" ("Relu"): the operator is not supported`:              model(op("Relu x -> y", text(nodeDomain, "com.example"))),
		`("MatMul"): the shapes [1 2] and [3 1] cannot be multiplied`:  model(floats("W", []int{3, 1}, 1, 2, 3), op("MatMul x W -> y")),
		`("Add"): the shapes [1 2] and [2 3] do not match`:             model(matrix, op("Add x W -> y")),
		`("Add"): the weights "b": the numbers do not fill`:            model(floats("b", []int{2}, 1), op("Add x b -> y")),
		`("Add"): a weight is infinite or not a number`:                model(floats("b", nil, float32(math.NaN())), op("Add x b -> y")),
		`("Add"): "y" is neither an input`:                             model(op("Add x y -> y")),
		`("Add"): the attribute "axis" is not supported`:               model(pair, op("Add x b -> y", intAttribute("axis", 0))),
		`("Cast"): rounding to an integer is a jump`:                   model(op("Cast x -> y", intAttribute("to", 7))),
		`("Add"): the weights "b": the data type 3 is not supported`:   model(stored("b", nil, 3), op("Add x b -> y")),
		`("MatMul"): the network is past the limit`:                    model(floats("W", []int{2, MaxWeights / 2}, wide...), op("MatMul x W -> y")),
		`("Expand"): the shape [1073741824 2] is negative, or has`:     model(ints("s", math.MaxInt32, 2), op("Expand x s -> y")),
		`("Add"): the weights "b": cannot read the side file "w.data"`: external("w.data"),
		`outside the model's folder`:                                   external("../w.data"),
		`node 2: the data is damaged`:                                  model(op("Tanh x -> y"), nested(graphNode, []byte{0xff})),
		`damaged`:                                                      samples["Gemm"].model[:40],
		`is not ONNX`:                                                  nil,
	} {
		if _, _, err := Read(data, noSideFiles); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error %v lacks %s", err, want)
		}
	}
}

func TestSideFilesAreReadWithinTheFolderOnly(t *testing.T) {
	outer := t.TempDir()
	folder := filepath.Join(outer, "model")
	for _, err := range []error{
		os.Mkdir(folder, 0o777),
		os.WriteFile(filepath.Join(folder, "w.data"), rawFloats(9, 10, 20, 9), 0o666),
		os.WriteFile(filepath.Join(outer, "other"), rawFloats(1, 2), 0o666),
		os.Symlink("../other", filepath.Join(folder, "link")),
	} {
		if err != nil {
			t.Fatal(err)
		}
	}
	network, _, err := Read(external("w.data", "offset", "4", "length", "8"), Folder(folder))
	if err != nil {
		t.Fatal(err)
	}
	alone, _, err := Read([]byte(network.ONNX), noSideFiles)
	if err != nil || !slices.Equal(evaluate(alone, []float64{1, 2}), []float64{11, 22}) {
		t.Errorf("the self-contained file has the weights %v: %v", alone.Weights, err)
	}
	for _, location := range []string{"link", "../other", filepath.Join(outer, "other"), ".", "w.data"} {
		if _, _, err := Read(external(location), Folder(folder)); err == nil {
			t.Errorf("%s was read", location)
		}
	}
}

// readAndRun panics if the reader does, or if it accepts a file and returns layers that are not well formed.
func readAndRun(data []byte) bool {
	network, inputs, err := Read(data, noSideFiles)
	if err == nil {
		evaluate(network, make([]float64, inputs))
	}
	return err == nil
}

func TestDamageIsNeverAPanic(t *testing.T) {
	accepted := 0
	for name, sample := range samples {
		random := rand.New(rand.NewPCG(uint64(len(name)), 1))
		for range 1000 {
			data := slices.Clone(sample.model)
			data[random.IntN(len(data))] = []byte{0, 1, 2, 3, 127, 255, 'x', byte(random.Uint32())}[random.IntN(8)]
			if readAndRun(data) {
				accepted++
			}
		}
	}
	if accepted < 500 {
		t.Errorf("only %d files were accepted", accepted)
	}
}

func FuzzRead(f *testing.F) {
	for _, sample := range samples {
		f.Add(sample.model)
	}
	f.Add(external("w.data", "offset", "4"))
	f.Fuzz(func(_ *testing.T, data []byte) { readAndRun(data) })
}
