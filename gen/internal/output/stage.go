package output

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"
)

// stage holds finished files under temporary names, each beside its destination.
type stage struct {
	mode    fs.FileMode
	moves   []move
	folders []string
}

type move struct{ from, to string }

func (s *stage) add(destination string, content []byte) error {
	folder := filepath.Dir(destination)
	if err := s.makeFolder(folder); err != nil {
		return err
	}
	// The go command ignores a name that starts with a dot.
	temporary := filepath.Join(folder, ".contragen-"+rand.Text())
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, s.mode)
	if err != nil {
		return err
	}
	s.moves = append(s.moves, move{temporary, destination})
	_, err = file.Write(content)
	return errors.Join(err, file.Sync(), file.Close())
}

// makeFolder is os.MkdirAll, with a record of what it made.
func (s *stage) makeFolder(folder string) error {
	if _, err := os.Stat(folder); !errors.Is(err, fs.ErrNotExist) || filepath.Dir(folder) == folder {
		return err
	}
	if err := s.makeFolder(filepath.Dir(folder)); err != nil {
		return err
	}
	s.folders = append(s.folders, folder)
	return os.MkdirAll(folder, 0o777)
}

func (s *stage) commit() error {
	for _, m := range s.moves {
		if err := os.Rename(m.from, m.to); err != nil {
			return err
		}
	}
	*s = stage{}
	return nil
}

// discard removes what was not committed, as far as it can.
func (s *stage) discard() {
	for _, m := range s.moves {
		_ = os.Remove(m.from)
	}
	for _, folder := range slices.Backward(s.folders) {
		_ = syscall.Rmdir(folder)
	}
}
