package tune_test

import (
	"testing"

	origin "example.com/contragen/generated/speed-control-origin"
	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/internal/search/tune"
)

func TestThePapersInequalitiesGiveItsPoints(t *testing.T) {
	m, err := model.Bind(origin.Verifier.Definition(), nil)
	if err != nil {
		t.Fatal(err)
	}
	s := m.Definition.Settings
	s.Points, s.Spacing = "", 0.03
	s.Inside = []string{"-0.18 <= y <= 0.85", "-2.11*x - 0.3*K_d <= y <= -1.79*x + 0.54"}
	if _, points, err := tune.Complete(m, s); err != nil || len(points) != 2*547 {
		t.Errorf("%d points, want the paper's 547: %v", len(points)/2, err)
	}
}
