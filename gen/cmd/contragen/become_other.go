//go:build !unix

package main

import (
	"fmt"
	"os"
	"os/exec"
	"os/signal"
)

// become runs the program at path and exits with its status. It returns only on failure.
func become(path string, arguments []string) error {
	// The console sends Ctrl-C to both processes, and the verifier decides what it means.
	signal.Notify(make(chan os.Signal, 1), os.Interrupt)
	verifier := &exec.Cmd{Path: path, Args: arguments, Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr}
	err := verifier.Run()
	if verifier.ProcessState == nil {
		return fmt.Errorf("cannot run %s: %w", path, err)
	}
	os.Exit(verifier.ProcessState.ExitCode())
	return nil
}
