// Package atomicfile writes files that are either complete or absent. The bytes go
// to a temporary file in the same folder, which takes the final name only once
// it is on the disk, so an earlier file survives a failure or an interrupt.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
)

// pending holds the temporary files now being written.
var pending = struct {
	sync.Mutex
	files     map[*os.File]bool
	abandoned bool
}{files: map[*os.File]bool{}}

var errAbandoned = errors.New("interrupted")

// Write replaces the file at path by what write produces. After an error the file is as it was.
func Write(path string, write func(io.Writer) error) error {
	if err := replace(path, write); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

// Abandon removes the temporary files now being written, and makes every
// unfinished or later Write fail. It is for a process that is about to exit.
func Abandon() {
	pending.Lock()
	defer pending.Unlock()
	pending.abandoned = true
	for file := range pending.files {
		discard(file)
	}
}

func replace(path string, write func(io.Writer) error) error {
	file, err := begin(filepath.Dir(path))
	if err != nil {
		return cause(err)
	}
	defer func() {
		pending.Lock()
		defer pending.Unlock()
		discard(file)
	}()
	buffer := bufio.NewWriterSize(anonymous{file}, 1<<16)
	if err := write(buffer); err != nil {
		return err
	}
	chmod := func() error { return file.Chmod(0o644) }
	rename := func() error { return commit(file, path) }
	for _, step := range []func() error{buffer.Flush, chmod, file.Sync, file.Close, rename} {
		if err := step(); err != nil {
			return cause(err)
		}
	}
	return nil
}

func begin(dir string) (*os.File, error) {
	pending.Lock()
	defer pending.Unlock()
	if pending.abandoned {
		return nil, errAbandoned
	}
	file, err := os.CreateTemp(dir, ".contragen-*.tmp")
	if err == nil {
		pending.files[file] = true
	}
	return file, err
}

func commit(file *os.File, path string) error {
	pending.Lock()
	defer pending.Unlock()
	if pending.abandoned {
		return errAbandoned
	}
	if info, err := os.Lstat(path); err == nil && info.IsDir() {
		return errors.New("it is a folder")
	}
	err := os.Rename(file.Name(), path)
	if err == nil {
		delete(pending.files, file)
	}
	return err
}

// discard removes a file if it is still pending. The caller holds the lock.
func discard(file *os.File) {
	if pending.files[file] {
		delete(pending.files, file)
		_ = file.Close() // Windows does not remove an open file.
		_ = os.Remove(file.Name())
	}
}

// anonymous keeps the temporary name out of write errors.
type anonymous struct{ file *os.File }

func (a anonymous) Write(data []byte) (int, error) {
	n, err := a.file.Write(data)
	return n, cause(err)
}

// cause strips the temporary name, which means nothing to the user, from an error.
func cause(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	if e, ok := errors.AsType[*os.LinkError](err); ok {
		return e.Err
	}
	return err
}
