package interpret_test

import (
	"testing"

	"example.com/contragen/runtime/internal/fixture/systems"
)

func TestMain(m *testing.M) {
	systems.Main(m, "chain", "coupled", "functions", "line", "plane", "space", "traps")
}
