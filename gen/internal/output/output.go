// Package output replaces a set of files so that a refusal, a full disk or an
// interrupt leaves the earlier set whole.
//
// It overwrites or deletes only what its caller names as earlier output.
package output

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/signal"
	"path"
	"path/filepath"
	"slices"
	"syscall"
)

// Files holds the content of each file, by its path with forward slashes.
type Files map[string][]byte

// Folder is the place where a set of files goes.
type Folder struct {
	Path string
	// Earlier lists the files in it that contragen wrote.
	Earlier    []string
	Executable bool
}

// Interruptible returns a context that Ctrl-C or a request to terminate
// cancels. Until stop is called, they do not end the process.
func Interruptible(parent context.Context) (ctx context.Context, stop func()) {
	return signal.NotifyContext(parent, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
}

// Write puts files in the place of the earlier ones. It does not touch those
// that are already right.
func (f Folder) Write(ctx context.Context, files Files) error {
	changed, err := f.changed(files)
	if err != nil {
		return err
	}
	ctx, stop := Interruptible(ctx)
	defer stop()

	s := stage{mode: 0o666}
	if f.Executable {
		s.mode = 0o777
	}
	defer s.discard()
	for _, name := range changed {
		if err := s.add(f.locate(name), files[name]); err != nil {
			return fmt.Errorf("cannot write %s: %w", f.locate(name), cause(err))
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	// The rest needs no space, and an interrupt does not stop it.
	if err := s.commit(); err != nil {
		return err
	}
	return f.removeStale(files)
}

func (f Folder) locate(name string) string { return filepath.Join(f.Path, filepath.FromSlash(name)) }

// changed lists the files that need writing, unless one of them may not be written.
func (f Folder) changed(files Files) ([]string, error) {
	var changed []string
	for _, name := range slices.Sorted(maps.Keys(files)) {
		place := f.locate(name)
		info, err := os.Lstat(place)
		switch {
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			return nil, fmt.Errorf("cannot write %s: %w", place, cause(err))
		case !info.Mode().IsRegular():
			return nil, fmt.Errorf("%s is a folder, a link or a device, so nothing was written; move it or choose another place", place)
		case f.holds(place, info, files[name]):
			continue
		case !slices.Contains(f.Earlier, name):
			return nil, fmt.Errorf("%s is not contragen's own output, so nothing was written; move it or choose another place", place)
		}
		changed = append(changed, name)
	}
	return changed, nil
}

func (f Folder) holds(place string, info fs.FileInfo, content []byte) bool {
	if info.Size() != int64(len(content)) || f.Executable && info.Mode()&0o100 == 0 {
		return false
	}
	present, err := os.ReadFile(place)
	return err == nil && bytes.Equal(present, content)
}

// removeStale removes the earlier files that are no longer wanted, and the folders that this empties.
func (f Folder) removeStale(files Files) error {
	for _, name := range f.Earlier {
		if _, wanted := files[name]; wanted {
			continue
		}
		if err := os.Remove(f.locate(name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		for parent := path.Dir(name); parent != "."; parent = path.Dir(parent) {
			if syscall.Rmdir(f.locate(parent)) != nil {
				break
			}
		}
	}
	return nil
}

// cause drops the path from err, which may be a temporary one.
func cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
