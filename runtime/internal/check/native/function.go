package native

import (
	"errors"
	"fmt"
	"runtime"
	"unsafe"
)

// Function is machine code, which any number of goroutines may run, each on its own planes.
type Function struct {
	text      []byte
	constants []uint64
	spills    int
}

// Finish makes the blocks executable. That fails where the system forbids a program to make code.
func (c *Code) Finish() (*Function, error) {
	if c.err != nil {
		return nil, fmt.Errorf("the registers are wrongly assigned: %w", c.err)
	}
	if c.tooFar {
		return nil, errors.New("the code needs more memory than its addresses reach")
	}
	c.finish()
	text, err := mapCode(c.text)
	if err != nil {
		return nil, fmt.Errorf("mapping machine code: %w", err)
	}
	f := &Function{text: text, constants: append(c.constants, 0), spills: c.spillBytes}
	runtime.AddCleanup(f, unmapCode, text)
	return f, nil
}

// Scratch returns how many planes Run needs besides those that the code names.
func (f *Function) Scratch() int { return f.spills/planeBytes + 1 }

// Run checks no bounds. The planes are aligned to their size, and end with the scratch.
func (f *Function) Run(planes [][Width]float64) {
	call(&f.text[0], &planes[0], uintptr(unsafe.Pointer(&planes[len(planes)-f.Scratch()]))+spillBias, &f.constants[0])
	runtime.KeepAlive(f)
}
