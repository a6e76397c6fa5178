// Package safewrite lends the generator the runtime's way of writing files
// whole. Programs have no use for it, and it may change.
package safewrite

import (
	"context"
	"io/fs"
	"maps"
	"os/signal"
	"path/filepath"
	"slices"

	"example.com/contragen/runtime/internal/support/atomicfile"
)

// Interruptible returns a context that Ctrl-C, a hang-up or a request to
// terminate cancels. Until stop is called, they do not end the process.
func Interruptible(parent context.Context) (ctx context.Context, stop func()) {
	return signal.NotifyContext(parent, atomicfile.Signals()...)
}

// Files writes each content to its path, and makes the folders. After a full
// disk or the end of ctx, everything is as it was.
func Files(ctx context.Context, contents map[string][]byte, mode fs.FileMode) error {
	set := atomicfile.Set{Mode: mode}
	defer set.Discard()
	for _, path := range slices.Sorted(maps.Keys(contents)) {
		err := set.MakeFolder(filepath.Dir(path))
		if err != nil {
			return err
		}
		err = set.Add(path, atomicfile.Bytes(contents[path]))
		if err != nil {
			return err
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return set.Commit()
}
