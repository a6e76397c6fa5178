package atomicfile

import (
	"crypto/rand"
	"fmt"
	"io/fs"
	"os"
	"os/signal"
	"path/filepath"
	"sync"
	"syscall"
)

// pending holds the temporary files now being written.
var pending = struct {
	sync.Mutex
	files map[*os.File]bool
}{files: map[*os.File]bool{}}

// Signals lists the signals by which a user, a terminal or a scheduler ends this process.
func Signals() []os.Signal {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGQUIT}
	// Listening for a hang-up would undo nohup.
	if !signal.Ignored(syscall.SIGHUP) {
		signals = append(signals, syscall.SIGHUP)
	}
	return signals
}

// ExitOnSignal makes each of Signals remove the temporary files and end the process with a status.
func ExitOnSignal(status int) {
	received := make(chan os.Signal, 1)
	signal.Notify(received, Signals()...)
	go func() {
		<-received
		// The lock is never released, so no writer gets to report a failure first.
		pending.Lock()
		for file := range pending.files {
			discard(file)
		}
		fmt.Fprintln(os.Stderr, "\ninterrupted")
		os.Exit(status)
	}()
}

// begin creates a temporary file. The go command ignores its name, which starts with a dot.
func begin(folder string, mode fs.FileMode) (*os.File, error) {
	pending.Lock()
	defer pending.Unlock()
	file, err := os.OpenFile(filepath.Join(folder, ".contragen-"+rand.Text()+".tmp"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err == nil {
		pending.files[file] = true
	}
	return file, err
}

// discard removes a file if it is still pending. The caller holds the lock.
func discard(file *os.File) {
	if pending.files[file] {
		delete(pending.files, file)
		_ = file.Close() // Windows does not remove an open file.
		_ = os.Remove(file.Name())
	}
}
