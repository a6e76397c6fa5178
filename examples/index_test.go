package examples

import (
	"os"
	"strings"
	"testing"
)

func TestTheIndexListsEveryExample(t *testing.T) {
	index, err := os.ReadFile("README.md")
	if err != nil {
		t.Fatal(err)
	}
	entries, err := os.ReadDir(".")
	if err != nil {
		t.Fatal(err)
	}
	folders := 0
	for _, entry := range entries {
		if !entry.IsDir() {
			continue
		}
		folders++
		if !strings.Contains(string(index), "| ["+entry.Name()+"]("+entry.Name()+"/") {
			t.Errorf("README.md has no row for %s", entry.Name())
		}
	}
	if rows := strings.Count(string(index), "\n| ["); rows != folders {
		t.Errorf("README.md has %d rows for %d examples", rows, folders)
	}
}
