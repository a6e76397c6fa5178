package native

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

// mapCode returns an executable copy of text. It is never writable and executable at once.
func mapCode(text []byte) ([]byte, error) {
	address, err := windows.VirtualAlloc(0, uintptr(len(text)), windows.MEM_COMMIT|windows.MEM_RESERVE, windows.PAGE_READWRITE)
	if err != nil {
		return nil, err
	}
	memory := unsafe.Slice((*byte)(unsafe.Add(nil, address)), len(text))
	copy(memory, text)
	err = windows.VirtualProtect(address, uintptr(len(text)), windows.PAGE_EXECUTE_READ, new(uint32))
	if err != nil {
		unmapCode(memory)
		return nil, err
	}
	return memory, nil
}

func unmapCode(memory []byte) {
	_ = windows.VirtualFree(uintptr(unsafe.Pointer(&memory[0])), 0, windows.MEM_RELEASE)
}
