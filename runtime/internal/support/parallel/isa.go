package parallel

import (
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/cpu"

	"example.com/contragen/runtime/system"
)

// ISAVariable is the environment variable that forces an instruction-set level.
const ISAVariable = "CONTRAGEN_ISA"

// Levels lists the instruction-set levels of this processor, slowest first.
func Levels() []system.ISA {
	levels := []system.ISA{system.Portable}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		levels = append(levels, system.AVX2)
		if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ {
			levels = append(levels, system.AVX512)
		}
	}
	return levels
}

// ChooseISA returns the level that ISAVariable names, or else the fastest.
func ChooseISA() (system.ISA, error) {
	levels := Levels()
	forced := os.Getenv(ISAVariable)
	if forced == "" {
		return levels[len(levels)-1], nil
	}
	var names []string
	for _, isa := range levels {
		if strings.EqualFold(forced, isa.String()) {
			return isa, nil
		}
		names = append(names, isa.String())
	}
	return 0, fmt.Errorf("%s=%s: this processor runs %s", ISAVariable, forced, strings.Join(names, ", "))
}
