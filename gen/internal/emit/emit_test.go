package emit

import (
	"bytes"
	"fmt"
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/contragen/gen/internal/derive"
	"example.com/contragen/gen/internal/spec"
)

var samples = []string{"planar", "scalar", "constant", "functions", "kinks", "names"}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func derived(t *testing.T, sample string) *derive.Result {
	t.Helper()
	s, err := spec.Load(filepath.Join("testdata", sample+".toml"))
	must(t, err)
	r, err := derive.System(s)
	must(t, err)
	return r
}

func generate(t *testing.T, sample string) map[string][]byte {
	t.Helper()
	files, err := Package(derived(t, sample), "sample", "v0")
	must(t, err)
	return files
}

// TestKernels compiles the samples with testdata/check.go, and runs it.
func TestKernels(t *testing.T) {
	root, err := filepath.Abs("../../..")
	must(t, err)
	check, err := os.ReadFile("testdata/check.go")
	must(t, err)
	dir := t.TempDir()
	write := func(name string, content []byte) {
		path := filepath.Join(dir, name)
		must(t, os.MkdirAll(filepath.Dir(path), 0o755))
		must(t, os.WriteFile(path, content, 0o644))
	}
	var imports, calls string
	for _, sample := range samples {
		for name, content := range generate(t, sample) {
			write(filepath.Join(sample, name), content)
		}
		write(filepath.Join(sample, "check.go"), check)
		imports += fmt.Sprintf("import %s \"samples/%[1]s\"\n", sample)
		calls += fmt.Sprintf("for _, failure := range %s.Check() { println(failure) }\n", sample)
	}
	write("main.go", fmt.Appendf(nil, "package main\n%sfunc main() {\n%sprint(\"done\") }\n", imports, calls))
	write("go.mod", []byte("module samples\ngo 1.26.0\n"))
	write("go.work", fmt.Appendf(nil, "go 1.26.0\nuse .\nuse %q\n", root))

	run := exec.Command("go", "run", ".")
	run.Dir = dir
	run.Env = append(os.Environ(), "GOFLAGS=-trimpath", "GOWORK="+filepath.Join(dir, "go.work"))
	if output, err := run.CombinedOutput(); err != nil || string(output) != "done" {
		t.Fatalf("%v\n%s", err, output)
	}
}

func TestOutputIsDeterministicMarkedAndFormatted(t *testing.T) {
	for _, sample := range []string{"planar", "functions"} {
		files := generate(t, sample)
		if !maps.EqualFunc(files, generate(t, sample), bytes.Equal) {
			t.Errorf("%s: two runs differ", sample)
		}
		if _, ok := files[pointsFile]; ok != (sample == "planar") {
			t.Errorf("%s: has points: %v", sample, ok)
		}
		for name, content := range files {
			if first, _, _ := strings.Cut(string(content), "\n"); first != "// "+header && first != "# "+header {
				t.Errorf("%s/%s starts with %q", sample, name, first)
			}
			if filepath.Ext(name) != ".go" {
				continue
			}
			if formatted, err := format.Source(content); err != nil || !bytes.Equal(formatted, content) {
				t.Errorf("%s/%s is not gofmt-clean: %v", sample, name, err)
			}
		}
	}
}

func TestTextStaysText(t *testing.T) {
	const hostile = "*/\r\n//go:generate INJECTED\n\ufeff\x00\xff\u2028func INJECTED() {} /*"
	r := derived(t, "scalar")
	d := &r.Definition
	d.Name, d.Variables[0], d.Equations[0], d.Constants[0], r.JacobianFormulas[0] = hostile, hostile, hostile, hostile, hostile
	files, err := Package(r, "sample", hostile)
	must(t, err)
	for name, content := range files {
		if filepath.Ext(name) != ".go" {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, content, 0)
		must(t, err)
		ast.Inspect(file, func(n ast.Node) bool {
			if id, ok := n.(*ast.Ident); ok && id.Name == "INJECTED" {
				t.Errorf("%s: text became code", name)
			}
			return true
		})
		if bytes.Contains(content, []byte("\n//go:generate")) {
			t.Errorf("%s: text became a directive", name)
		}
	}
}

// A variable may be named after anything that the kernels use.
func TestLocalsAvoidEveryNameInUse(t *testing.T) {
	r := derived(t, "functions")
	files := generate(t, "functions")
	for _, name := range []string{"kernels.go", "tiles.go"} {
		file, err := parser.ParseFile(token.NewFileSet(), name, files[name], 0)
		must(t, err)
		var visit func(n ast.Node) bool
		visit = func(n ast.Node) bool {
			switch n := n.(type) {
			case *ast.FuncDecl:
				if n.Recv != nil {
					ast.Inspect(n.Type, visit)
					ast.Inspect(n.Body, visit)
				}
				return false
			case *ast.SelectorExpr:
				ast.Inspect(n.X, visit)
				return false
			case *ast.Ident:
				if !slices.Contains(r.Definition.Variables, n.Name) && localNames([]string{n.Name})[0] == n.Name {
					t.Errorf("%s: a variable named %s would collide", name, n.Name)
				}
			}
			return true
		}
		for _, declaration := range file.Decls {
			if function, ok := declaration.(*ast.FuncDecl); ok {
				ast.Inspect(function, visit)
			}
		}
	}
}

func TestPackageName(t *testing.T) {
	for name, want := range map[string]string{
		"vanderpol": "vanderpol", "Van der Pol": "vanderpol", "Liénard_2": "lienard2", "3d": "ode3d",
		"": "ode", "../日本": "ode", "type": "odetype", "main": "odemain", "string": "odestring",
	} {
		if got := PackageName(name); got != want {
			t.Errorf("PackageName(%q) = %q, want %q", name, got, want)
		}
	}
	if _, err := Package(derived(t, "scalar"), "a b", "v0"); err == nil {
		t.Error("Package accepted the name \"a b\"")
	}
}
