//go:build unix

package native

import "golang.org/x/sys/unix"

// mapCode returns an executable copy of text. It is never writable and executable at once.
func mapCode(text []byte) ([]byte, error) {
	memory, err := unix.Mmap(-1, 0, len(text), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return nil, err
	}
	copy(memory, text)
	err = unix.Mprotect(memory, unix.PROT_READ|unix.PROT_EXEC)
	if err != nil {
		unmapCode(memory)
		return nil, err
	}
	return memory, nil
}

func unmapCode(memory []byte) { _ = unix.Munmap(memory) }
