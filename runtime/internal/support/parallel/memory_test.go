package parallel

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"
	"testing/fstest"
)

func TestNestedControlGroups(t *testing.T) {
	const (
		version1  = "36 32 0:33 %s /sys/fs/cgroup/memory rw,relatime shared:5 - cgroup cgroup rw,memory\n33 32 0:30 / /cpu rw - cgroup cgroup rw,cpu\n"
		version2  = "42 32 0:39 %s /sys/fs/cgroup rw - cgroup2 cgroup2 rw\n"
		noLimitV1 = "9223372036854771712\n"
	)
	for name, c := range map[string]struct {
		groups, mounts string
		files          map[string]string
		want           int
	}{
		"no groups": {want: unlimited},
		"version 1, own limit": {"1:cpu:/\n4:memory:/slurm/job\n0::/\n", fmt.Sprintf(version1, "/"),
			map[string]string{"memory/memory.limit_in_bytes": noLimitV1, "memory/slurm/job/memory.limit_in_bytes": "300\n"}, 300},
		"version 1, parent's limit": {"4:cpu,memory:/slurm/job\n", fmt.Sprintf(version1, "/"),
			map[string]string{"memory/slurm/memory.limit_in_bytes": "200\n", "memory/slurm/job/memory.limit_in_bytes": noLimitV1}, 200},
		"version 1, inside a container": {"4:memory:/docker/a/job\n", fmt.Sprintf(version1, "/docker/a"),
			map[string]string{"memory/memory.limit_in_bytes": "900\n", "memory/job/memory.limit_in_bytes": "400\n"}, 400},
		"version 1, limit above the container": {"4:memory:/docker/a\n", fmt.Sprintf(version1, "/docker/a"),
			map[string]string{"memory/memory.limit_in_bytes": noLimitV1, "memory/memory.stat": "rss 5\nhierarchical_memory_limit 700\n"}, 700},
		"version 2, parent's limit": {"0::/a/b/c\n", fmt.Sprintf(version2, "/"),
			map[string]string{"a/memory.max": "800\n", "a/b/memory.max": "500\n", "a/b/c/memory.max": "max\n", "other/memory.max": "1\n"}, 500},
		"version 2, no limit": {"0::/\n", fmt.Sprintf(version2, "/"), map[string]string{"memory.max": "max\n"}, unlimited},
	} {
		root := fstest.MapFS{"proc/self/cgroup": {Data: []byte(c.groups)}, "proc/self/mountinfo": {Data: []byte(c.mounts)}}
		for file, text := range c.files {
			root["sys/fs/cgroup/"+file] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := groupLimit(root); got != c.want {
			t.Errorf("%s: the limit is %d, want %d", name, got, c.want)
		}
	}
}

const limitVariable = "CONTRAGEN_TEST_MEMORY_LIMIT"

// hoard holds ever more, among much garbage, until it is refused. It prints what it got and its peak size.
func hoard(t *testing.T, limit int) {
	pool := Pool{MemoryLimit: limit}
	defer pool.LimitCollector()()
	touched := func(size int) []byte {
		data := make([]byte, size)
		for i := 0; i < size; i += 4096 {
			data[i] = 1
		}
		return data
	}
	var kept [][]byte
	total := 0
	for size := 1 << 20; ; size += size / 4 {
		err := pool.Reserve("a block", size, "stop")
		if err != nil {
			if _, ok := errors.AsType[*MemoryError](err); !ok {
				t.Fatal(err)
			}
			fmt.Println(err)
			break
		}
		kept, total = append(kept, touched(size)), total+size
		for range size >> 18 {
			touched(1 << 19)
		}
	}
	runtime.KeepAlive(kept)
	peak, _ := entry(readText(fileSystem, "proc/self/status"), "VmHWM:")
	fmt.Printf("kept: %d peak: %d\n", total, peak*1024)
}

func TestAProcessStaysWithinItsLimit(t *testing.T) {
	if limit, child := entry(os.Getenv(limitVariable), ""); child {
		hoard(t, limit)
		return
	}
	if runtime.GOOS != "linux" {
		t.Skip("only Linux tells a process its size")
	}
	// The Go runtime reserves about a gigabyte of addresses that it does not use.
	roomy := (readUsage().addresses + 400<<20) >> 10
	for _, c := range []struct {
		setup       string
		limit, most int
	}{
		{"true", 150e6, 165e6},
		{fmt.Sprint("ulimit -v ", roomy), 0, 600e6},
		{"ulimit -d 250000", 0, 256e6},
	} {
		command := exec.Command("sh", "-c", c.setup+` && exec "$0" -test.run="^$1\$"`, os.Args[0], t.Name())
		command.Env = append(os.Environ(), fmt.Sprint(limitVariable, "=", c.limit))
		printed, err := command.CombinedOutput()
		kept, _ := entry(string(printed), "kept:")
		peak, _ := entry(string(printed), "peak:")
		t.Log(c.setup, kept, peak)
		if err != nil || peak > c.most || kept < c.most/5 || strings.Contains(string(printed), "ulimit") != (c.limit == 0) {
			t.Errorf("%s, limit %d: %v\n%.500s", c.setup, c.limit, err, printed)
		}
	}
}

func TestGarbageDoesNotCount(t *testing.T) {
	const block = 64 << 20
	pool := Pool{MemoryLimit: readHeap().mapped + readUsage().code + block*3/2}
	held := make([]byte, block)
	err := pool.Reserve("a block", block, "stop")
	if err == nil || !strings.Contains(err.Error(), "in use") {
		t.Errorf("a second block gave %v", err)
	}
	runtime.KeepAlive(held)
	err = pool.Reserve("a block", block, "stop")
	if err != nil {
		t.Errorf("with the first block dropped: %v", err)
	}
}
