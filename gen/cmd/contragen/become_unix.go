//go:build unix

package main

import (
	"fmt"
	"os"
	"syscall"
)

// become replaces this process with the program at path, which so receives its
// signals and gives its exit status. It returns only on failure.
func become(path string, arguments []string) error {
	err := syscall.Exec(path, arguments, os.Environ())
	return fmt.Errorf("cannot run %s: %w; delete it, or set CONTRAGEN_CACHE to a folder from which programs may run", path, err)
}
