// Package atomicfile writes files that are either complete or absent. The bytes go
// to a temporary file in the same folder, which takes the final name only once
// it is on the disk, so an earlier file survives a failure or an interrupt.
package atomicfile

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"
)

// Write replaces the file at path by what write produces. After an error the file is as it was.
func Write(path string, write func(io.Writer) error) error {
	var s Set
	defer s.Discard()
	err := s.Add(path, write)
	if err != nil {
		return err
	}
	return s.Commit()
}

// Bytes returns a function that writes content.
func Bytes(content []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	}
}

// Try returns the error that writing each of the named files in a folder would give now.
// It makes the folder if need be, and leaves nothing behind.
func Try(folder string, names ...string) error {
	var s Set
	defer s.Discard()
	err := s.MakeFolder(folder)
	for _, name := range names {
		if err == nil {
			err = s.Add(filepath.Join(folder, name), Bytes([]byte{0}))
		}
	}
	return err
}

// Set holds files that belong together: none takes its name until all are on the disk.
type Set struct {
	// Mode is that of the files, less the umask. Zero means 0o666.
	Mode fs.FileMode

	files   []staged
	folders []string
}

type staged struct {
	temporary *os.File
	path      string
}

// MakeFolder is os.MkdirAll, except that Discard undoes it.
func (s *Set) MakeFolder(folder string) error {
	folder = filepath.Clean(folder)
	_, err := os.Stat(folder)
	if errors.Is(err, fs.ErrNotExist) && filepath.Dir(folder) != folder {
		err = s.MakeFolder(filepath.Dir(folder))
		if err != nil {
			return err
		}
		s.folders = append(s.folders, folder)
	}
	return cannotWrite(folder, os.MkdirAll(folder, 0o777))
}

// Add stores what write produces, for Commit to put at path.
func (s *Set) Add(path string, write func(io.Writer) error) error {
	if info, err := os.Lstat(path); err == nil && info.IsDir() {
		return cannotWrite(path, errors.New("it is a folder"))
	}
	file, err := begin(filepath.Dir(path), cmp.Or(s.Mode, 0o666))
	if err != nil {
		return cannotWrite(path, err)
	}
	s.files = append(s.files, staged{file, path})
	buffer := bufio.NewWriterSize(anonymous{file}, 1<<16)
	err = write(buffer)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return cannotWrite(path, cmp.Or(buffer.Flush(), file.Sync(), file.Close()))
}

// Commit gives the files their names. That needs no space, and a signal waits for it.
func (s *Set) Commit() error {
	pending.Lock()
	defer pending.Unlock()
	for _, f := range s.files {
		err := os.Rename(f.temporary.Name(), f.path)
		if err != nil {
			return cannotWrite(f.path, err)
		}
		delete(pending.files, f.temporary)
	}
	s.files, s.folders = nil, nil
	return nil
}

// Discard removes what was not committed, as far as it can.
func (s *Set) Discard() {
	pending.Lock()
	defer pending.Unlock()
	for _, f := range s.files {
		discard(f.temporary)
	}
	for _, folder := range slices.Backward(s.folders) {
		_ = syscall.Rmdir(folder)
	}
	s.files, s.folders = nil, nil
}

// anonymous keeps the temporary name out of write errors.
type anonymous struct{ file *os.File }

func (a anonymous) Write(data []byte) (int, error) {
	n, err := a.file.Write(data)
	return n, cause(err)
}

func cannotWrite(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot write %s: %w", path, cause(err))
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
