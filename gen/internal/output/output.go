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
	"path"
	"path/filepath"
	"slices"
	"syscall"

	"example.com/contragen/runtime/safewrite"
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

// Write puts files in the place of the earlier ones. It does not touch those
// that are already right.
func (f Folder) Write(ctx context.Context, files Files) error {
	changed, err := f.changed(files)
	if err != nil {
		return err
	}
	// A signal must not come between the new files and the removal of the stale ones.
	ctx, stop := safewrite.Interruptible(ctx)
	defer stop()
	mode := fs.FileMode(0o666)
	if f.Executable {
		mode = 0o777
	}
	err = safewrite.Files(ctx, changed, mode)
	if err != nil {
		return err
	}
	return f.removeStale(files)
}

func (f Folder) locate(name string) string { return filepath.Join(f.Path, filepath.FromSlash(name)) }

// changed returns the files that need writing, by their places, unless one of them may not be written.
func (f Folder) changed(files Files) (map[string][]byte, error) {
	changed := map[string][]byte{}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		place := f.locate(name)
		info, err := os.Lstat(place)
		switch {
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			return nil, fmt.Errorf("cannot write %s: %w", place, errors.Unwrap(err))
		case !info.Mode().IsRegular():
			return nil, fmt.Errorf("%s is a folder, a link or a device, so nothing was written; move it or choose another place", place)
		case f.holds(place, info, files[name]):
			continue
		case !slices.Contains(f.Earlier, name):
			return nil, fmt.Errorf("%s is not contragen's own output, so nothing was written; move it or choose another place", place)
		}
		changed[place] = files[name]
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
		err := os.Remove(f.locate(name))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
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
