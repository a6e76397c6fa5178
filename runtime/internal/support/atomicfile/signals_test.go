//go:build unix

package atomicfile

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"syscall"
	"testing"
)

func TestTheUmaskDecidesTheMode(t *testing.T) {
	for _, mask := range []int{0o077, 0o002} {
		before := syscall.Umask(mask)
		path := earlier(t)
		syscall.Umask(before)
		info, err := os.Stat(path)
		if err != nil || int(info.Mode()) != 0o666&^mask {
			t.Errorf("umask %03o gives %v, %v", mask, info.Mode(), err)
		}
	}
}

const (
	pathVariable = "CONTRAGEN_TEST_WRITE"
	nohup        = "trap '' HUP"
)

// interrupt sends a signal to a process that is halfway through replacing a file, and returns its status.
func interrupt(t *testing.T, path, shell string, s os.Signal) int {
	t.Helper()
	command := exec.Command("sh", "-c", shell+` && exec "$0" -test.run=TestASignalLeavesNoTemporaryFile`, os.Args[0])
	command.Env = append(os.Environ(), pathVariable+"="+path)
	input, _ := command.StdinPipe()
	output, _ := command.StdoutPipe()
	err := command.Start()
	if err != nil {
		t.Fatal(err)
	}
	bufio.NewScanner(output).Scan()
	_ = command.Process.Signal(s)
	if shell == nohup {
		_ = input.Close()
	}
	_ = command.Wait()
	return command.ProcessState.ExitCode()
}

func TestASignalLeavesNoTemporaryFile(t *testing.T) {
	if path := os.Getenv(pathVariable); path != "" {
		ExitOnSignal(130)
		err := Write(path, text(fmt.Sprint("hang-up ignored: ", signal.Ignored(syscall.SIGHUP)), func() error {
			fmt.Println("writing")
			_, err := io.ReadAll(os.Stdin)
			return err
		}))
		if err != nil {
			t.Fatal(err)
		}
		return
	}
	if signal.Ignored(syscall.SIGHUP) {
		// Children then start with the default action again.
		signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP)
	}
	path := earlier(t)
	for _, s := range []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT} {
		if status := interrupt(t, path, "true", s); status != 130 {
			t.Errorf("%v: exit status %d", s, status)
		}
		expectOnly(t, path, "old")
	}
	if status := interrupt(t, path, nohup, syscall.SIGHUP); status != 0 {
		t.Errorf("under nohup: exit status %d", status)
	}
	expectOnly(t, path, "hang-up ignored: true")
}
