package main

import (
	"debug/buildinfo"
	"debug/elf"
	"debug/macho"
	"debug/pe"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"contragen": main}) }

// TestCommands compiles nothing.
func TestCommands(t *testing.T) { runScripts(t, "commands") }

func TestVerifiers(t *testing.T) { runScripts(t, "verifiers") }

// TestInstall follows docs/install.md as a new user does.
func TestInstall(t *testing.T) { runScripts(t, "install") }

// TestManual runs the commands of the README and the walk.
func TestManual(t *testing.T) { runScripts(t, "manual") }

func TestCrossCompile(t *testing.T) {
	if testing.Short() {
		t.Skip("compiling the libraries for three targets takes minutes on a cold cache")
	}
	runScripts(t, "cross")
}

// compileRuntime fills Go's cache, which scripts that start together would otherwise each do.
var compileRuntime = sync.OnceValue(func() error {
	command := exec.Command("go", "build", "-trimpath", "example.com/contragen/runtime/verifier")
	command.Env, command.Stderr = append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
	return command.Run()
})

func runScripts(t *testing.T, folder string) {
	if runtime.GOOS == "windows" {
		t.Skip("the scripts need a Unix shell")
	}
	// A folder has too few scripts to keep the processors busy.
	t.Parallel()
	root, err := filepath.Abs("../../..")
	if err != nil {
		t.Fatal(err)
	}
	answer, err := exec.Command("go", "env", "-json", "GOCACHE", "GOMODCACHE", "GOPROXY").Output()
	if err != nil {
		t.Fatal(err)
	}
	var settings map[string]string
	if err := json.Unmarshal(answer, &settings); err != nil {
		t.Fatal(err)
	}
	if folder != "commands" {
		err = compileRuntime()
		if err != nil {
			t.Fatal(err)
		}
	}
	// The scripts share Go's caches, and ask a proxy only for what those lack.
	settings["GOPROXY"] = "file://" + settings["GOMODCACHE"] + "/cache/download," + settings["GOPROXY"]
	settings["GOFLAGS"], settings["CGO_ENABLED"] = "-trimpath -buildvcs=false", "0"
	settings["GOSUMDB"], settings["GOTOOLCHAIN"] = "off", "local"
	settings["PAGE"] = "docs/install.md"
	settings["ROOT"], settings["HOST"] = root, runtime.GOOS+"/"+runtime.GOARCH

	testscript.Run(t, testscript.Params{
		Dir: filepath.Join("testdata", folder),
		Setup: func(env *testscript.Env) error {
			for name, value := range settings {
				env.Setenv(name, value)
			}
			env.Setenv("CONTRAGEN_CACHE", filepath.Join(env.WorkDir, "cache"))
			self, err := exec.LookPath("contragen")
			env.Setenv("CONTRAGEN", self)
			return err
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": status, "manual": manual, "checkout": checkout, "target": target, "printed": printed,
		},
	})
}

// status N COMMAND... runs a command that must exit with N.
func status(ts *testscript.TestScript, _ bool, args []string) {
	code := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		code, err = exit.ExitCode(), nil
	}
	ts.Check(err)
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit status %d, want %s", code, args[0])
	}
}

var codeBlock = regexp.MustCompile("(?s)```\\w+\n(.*?)```")

// manual HEADING N FILE [OLD NEW]... copies the Nth code block after a heading
// of the page $PAGE to a file, and fills in its placeholders.
func manual(ts *testscript.TestScript, _ bool, args []string) {
	_, section, _ := strings.Cut(ts.ReadFile(filepath.Join(ts.Getenv("ROOT"), ts.Getenv("PAGE"))), "\n## "+args[0]+"\n")
	section, _, _ = strings.Cut(section, "\n## ")
	blocks := codeBlock.FindAllStringSubmatch(section, -1)
	n, err := strconv.Atoi(args[1])
	if err != nil || n > len(blocks) {
		ts.Fatalf("the section %q has no code block %s", args[0], args[1])
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[2]), []byte(strings.NewReplacer(args[3:]...).Replace(blocks[n-1][1])), 0o666))
}

// printed FILE checks that the last command printed the lines of a file, in which … stands for any text.
func printed(ts *testscript.TestScript, _ bool, args []string) {
	pattern := strings.ReplaceAll(regexp.QuoteMeta(ts.ReadFile(args[0])), "…", ".*")
	if !regexp.MustCompile(pattern).MatchString(ts.ReadFile("stdout")) {
		ts.Fatalf("the output does not match:\n%s", ts.ReadFile(args[0]))
	}
}

// checkout DIR copies the working tree, less git's folder and what make writes.
func checkout(ts *testscript.TestScript, _ bool, args []string) {
	tree := os.DirFS(ts.Getenv("ROOT"))
	ts.Check(fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		place := filepath.Join(ts.MkAbs(args[0]), name)
		switch {
		case err != nil || name == ".git" && !entry.IsDir():
			return err
		case slices.Contains([]string{".git", "bin", "dist", "out"}, name):
			return fs.SkipDir
		case entry.IsDir():
			return os.MkdirAll(place, 0o777)
		}
		content, err := fs.ReadFile(tree, name)
		if err != nil {
			return err
		}
		return os.WriteFile(place, content, 0o666)
	}))
}

// target FILE OS/ARCH checks an executable's format and the settings it was built with.
func target(ts *testscript.TestScript, _ bool, args []string) {
	path := ts.MkAbs(args[0])
	if got := format(path); got != args[1] {
		ts.Fatalf("%s is for %q, want %s", args[0], got, args[1])
	}
	info, err := buildinfo.ReadFile(path)
	ts.Check(err)
	for _, want := range []string{"CGO_ENABLED=0", "-trimpath=true"} {
		if !slices.Contains(strings.Fields(info.String()), want) {
			ts.Fatalf("%s was built without %s", args[0], want)
		}
	}
}

func format(path string) string {
	file, err := os.Open(path)
	if err != nil {
		return err.Error()
	}
	defer func() { _ = file.Close() }()
	if f, err := elf.NewFile(file); err == nil {
		return "linux/" + map[elf.Machine]string{elf.EM_X86_64: "amd64", elf.EM_AARCH64: "arm64"}[f.Machine]
	}
	if f, err := macho.NewFile(file); err == nil {
		return "darwin/" + map[macho.Cpu]string{macho.CpuAmd64: "amd64", macho.CpuArm64: "arm64"}[f.Cpu]
	}
	if f, err := pe.NewFile(file); err == nil && f.Machine == pe.IMAGE_FILE_MACHINE_AMD64 {
		return "windows/amd64"
	}
	return "unknown"
}
