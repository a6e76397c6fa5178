package parallel

import (
	"fmt"
	"os"
	"strconv"
	"strings"
)

// assumedMemory stands in where the system does not say how much there is.
const assumedMemory = 16 << 30

// AvailableMemory returns the bytes that this process can hope to get: on Linux
// the least of the free memory and the limits of its control groups.
func AvailableMemory() int {
	available := assumedMemory
	if _, rest, found := strings.Cut(readText("/proc/meminfo"), "MemAvailable:"); found {
		if _, err := fmt.Sscan(rest, &available); err == nil {
			available *= 1024
		}
	}
	limits := []string{"/sys/fs/cgroup/memory/memory.limit_in_bytes"}
	_, group, _ := strings.Cut(readText("/proc/self/cgroup"), "0::")
	group, _, _ = strings.Cut(group, "\n")
	for ; ; group = group[:strings.LastIndex(group, "/")] {
		limits = append(limits, "/sys/fs/cgroup"+group+"/memory.max")
		if !strings.Contains(group, "/") {
			break
		}
	}
	for _, path := range limits {
		if limit, err := strconv.Atoi(strings.TrimSpace(readText(path))); err == nil {
			available = min(available, limit)
		}
	}
	return available
}

// readText returns nothing for a file that this system does not have.
func readText(path string) string {
	data, _ := os.ReadFile(path)
	return string(data)
}

// MemoryError refuses a step that would not fit.
type MemoryError struct {
	// What names the thing to be stored, and Advice says how to make it smaller.
	What, Advice string
	Need, Limit  int
}

func (e *MemoryError) Error() string {
	return fmt.Sprintf("%s would need %s of memory, and the limit is %s: %s", e.What, Bytes(e.Need), Bytes(e.Limit), e.Advice)
}

// Bytes prints a size.
func Bytes(count int) string {
	size, units := float64(count), []string{"B", "kB", "MB", "GB", "TB", "PB"}
	for size >= 999.5 && len(units) > 1 {
		size, units = size/1000, units[1:]
	}
	return fmt.Sprintf("%.3g %s", size, units[0])
}
