package gridkernels_test

import (
	"fmt"
	"go/version"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"example.com/contragen/gen/internal/backend"
	"example.com/contragen/gen/internal/gridkernels"
	"example.com/contragen/runtime/system"
)

// sparsity keeps a share of the Jacobian's entries, and lets that share of those vary.
func sparsity(random *rand.Rand, n int, share float64) gridkernels.Sparsity {
	s := gridkernels.Sparsity{Dim: n, Jacobian: make([]bool, n*n)}
	for e := range s.Jacobian {
		s.Jacobian[e] = random.Float64() < share
		if s.Jacobian[e] && random.Float64() < share {
			s.Partials = append(s.Partials, system.Partial{Component: e / n, Axes: []int{e % n, e % n}})
		}
	}
	return s
}

// The kernels are compiled with testdata/compare.go, which compares them with the
// generic ones. Every dimension is there, since each spills registers differently.
func TestKernelsAgreeWithTheGenericOnes(t *testing.T) {
	if testing.Short() {
		t.Skip("it runs the compiler")
	}
	root, err := filepath.Abs("../../..")
	if err != nil {
		t.Fatal(err)
	}
	compare, err := os.ReadFile("testdata/compare.go")
	if err != nil {
		t.Fatal(err)
	}
	// Under this path the module may import the runtime's internal packages.
	const module = "example.com/contragen/runtime/gridkernelstest"
	language := strings.TrimPrefix(version.Lang(runtime.Version()), "go")
	files := map[string][]byte{
		"go.mod":  fmt.Appendf(nil, "module %s\n\ngo %s\n", module, language),
		"go.work": fmt.Appendf(nil, "go %s\n\nuse .\nuse %q\n", strings.TrimPrefix(strings.Fields(runtime.Version())[0], "go"), root),
	}
	random, imports, calls := rand.New(rand.NewPCG(1, 2)), "", ""
	for i, s := range []gridkernels.Sparsity{
		sparsity(random, 1, 1), sparsity(random, 2, 0), sparsity(random, 2, 1), sparsity(random, 3, 0.6),
		sparsity(random, 4, 1), sparsity(random, 5, 0.5), sparsity(random, 6, 1),
	} {
		name := fmt.Sprint("case", i)
		written, err := backend.Rows(name, gridkernels.Methods(s))
		if err != nil {
			t.Fatal(err)
		}
		for file, source := range written {
			files[name+"/"+file] = source
		}
		files[name+"/compare.go"] = []byte(strings.Replace(string(compare), "package compare", "package "+name, 1))
		imports += fmt.Sprintf("import %q\n", module+"/"+name)
		calls += fmt.Sprintf("%s.Compare(%d, %#v, %#v)\n", name, s.Dim, s.Jacobian, s.Partials)
	}
	files["main.go"] = fmt.Appendf(nil, "package main\nimport \"example.com/contragen/runtime/system\"\n%sfunc main() {\n%s}\n", imports, calls)

	folder := t.TempDir()
	for name, content := range files {
		path := filepath.Join(folder, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, content, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	// With -trimpath the build cache serves any temporary folder.
	run := exec.CommandContext(t.Context(), "go", "run", "-trimpath", ".")
	run.Dir, run.Env = folder, append(os.Environ(), "GOWORK="+filepath.Join(folder, "go.work"), "GOFLAGS=-trimpath")
	if output, err := run.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
}
