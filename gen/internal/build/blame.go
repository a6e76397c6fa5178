package build

import "regexp"

// causes explains the go command's messages. The first that matches counts: a
// full disk also fails a download, and a failed download names a line of source.
var causes = []struct {
	message     *regexp.Regexp
	explanation string
}{
	{regexp.MustCompile(`no space left|not enough space|quota exceeded|file too large`),
		"a disk is full; TMPDIR, GOCACHE and GOMODCACHE choose where Go writes"},
	{regexp.MustCompile(`signal: killed|out of memory|cannot allocate memory|failed to reserve`),
		"the compiler was killed or ran out of memory"},
	{regexp.MustCompile(`build cache|(open|mkdir|stat) .*(permission denied|read-only file system|not a directory)`),
		"Go cannot write to one of its folders; TMPDIR, GOCACHE and GOMODCACHE choose them"},
	{regexp.MustCompile(`checksum mismatch`),
		`a downloaded library is not the expected one; try "go clean -modcache"`},
	{regexp.MustCompile(`GOPROXY|/@v/|dial tcp`),
		"the first build needs a network, to download its libraries"},
	{regexp.MustCompile(`(?m)^# example\.com/contragen/`),
		"the fault is in contragen's own code, not in your spec"},
}

// blame returns a remark on the cause of a failed build, or nothing if it is not known.
func blame(messages string) string {
	for _, cause := range causes {
		if cause.message.MatchString(messages) {
			return " (" + cause.explanation + ")"
		}
	}
	return ""
}
