package parallel

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
)

const (
	// assumedMemory stands in where the system does not say how much there is.
	assumedMemory = 16 << 30
	unlimited     = math.MaxInt / 2
	// arenaBytes is the unit in which the Go runtime takes address space.
	arenaBytes = 64 << 20
)

var fileSystem = os.DirFS("/")

// AvailableMemory returns the bytes that this process can hope to hold in all. On Linux that
// is the least of the free memory, the limits of its control groups, and ulimit's -v and -d.
func AvailableMemory() int {
	available, _ := availableMemory()
	return available
}

func availableMemory() (bytes int, byUlimit bool) {
	h, u := readHeap(), readUsage()
	available := assumedMemory
	if free, known := entry(readText(fileSystem, "proc/meminfo"), "MemAvailable:"); known {
		available = free*1024 + u.resident
	}
	// A quarter of the address space is left for the gaps between allocations.
	addressable := (max(u.addressesLeft(), 0)+h.mapped)/4*3 + u.code
	available = min(available, groupLimit(fileSystem))
	return min(available, addressable), addressable < available
}

// usage is the kernel's account of this process, in bytes. It is zero outside Linux.
type usage struct {
	addresses, data int
	// code is the part of resident that files back.
	resident, code int
}

func readUsage() (u usage) {
	var unused int
	_, err := fmt.Sscan(readText(fileSystem, "proc/self/statm"), &u.addresses, &u.resident, &u.code, &unused, &unused, &u.data)
	if err != nil {
		return usage{}
	}
	page := os.Getpagesize()
	return usage{u.addresses * page, u.data * page, u.resident * page, u.code * page}
}

// addressesLeft returns how much more the heap may map under ulimit's -v and -d.
// A large allocation is rounded up to whole arenas, and aligning it can take one more.
func (u usage) addressesLeft() int {
	limits, left := readText(fileSystem, "proc/self/limits"), unlimited
	if limit, set := entry(limits, "Max address space"); set {
		left = limit - u.addresses - 2*arenaBytes
	}
	if limit, set := entry(limits, "Max data size"); set {
		left = min(left, limit-u.data-arenaBytes/4)
	}
	return left
}

// groupLimit returns the least memory limit of this process's control group and those above it.
func groupLimit(root fs.FS) int {
	least := unlimited
	for _, folder := range groupFolders(root) {
		for _, name := range []string{"memory.max", "memory.limit_in_bytes"} {
			if limit, set := entry(readText(root, path.Join(folder, name)), ""); set {
				least = min(least, limit)
			}
		}
		// Version 1 also tells of the groups above a container's mount.
		if limit, set := entry(readText(root, path.Join(folder, "memory.stat")), "hierarchical_memory_limit"); set {
			least = min(least, limit)
		}
	}
	return least
}

// groupFolders lists the folders of those groups, in both versions of cgroups. See proc_pid_mountinfo(5) and cgroups(7).
func groupFolders(root fs.FS) (folders []string) {
	groups := map[string]string{}
	for line := range strings.Lines(readText(root, "proc/self/cgroup")) {
		switch fields := strings.SplitN(strings.TrimSpace(line), ":", 3); {
		case len(fields) < 3:
		case fields[1] == "":
			groups["cgroup2"] = fields[2]
		case slices.Contains(strings.Split(fields[1], ","), "memory"):
			groups["cgroup"] = fields[2]
		}
	}
	for line := range strings.Lines(readText(root, "proc/self/mountinfo")) {
		place, source, _ := strings.Cut(line, " - ")
		kind, _, _ := strings.Cut(source, " ")
		mount := strings.Fields(place)
		group, member := groups[kind]
		if !member || len(mount) < 5 || kind == "cgroup" && !strings.Contains(source, "memory") {
			continue
		}
		// The mount shows the groups from its fourth field down.
		below, visible := strings.CutPrefix(group+"/", strings.TrimSuffix(mount[3], "/")+"/")
		if !visible {
			below = ""
		}
		top := strings.TrimPrefix(mount[4], "/")
		for below = path.Clean("/" + below); below != "/"; below = path.Dir(below) {
			folders = append(folders, path.Join(top, below))
		}
		folders = append(folders, top)
	}
	return folders
}

// entry returns the number that follows label in text. Words such as "max" and "unlimited" are none.
func entry(text, label string) (int, bool) {
	_, rest, _ := strings.Cut(text, label)
	for word := range strings.FieldsSeq(rest) {
		value, err := strconv.Atoi(word)
		return min(value, unlimited), err == nil
	}
	return 0, false
}

// readText returns nothing for a file that this system does not have.
func readText(root fs.FS, name string) string {
	data, _ := fs.ReadFile(root, name)
	return string(data)
}
