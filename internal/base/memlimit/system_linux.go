package memlimit

import (
	"fmt"
	"os"
	"path"
	"strconv"
	"strings"
	"sync"
	"syscall"
)

// statm stays open, since opening it costs far more than reading it.
var statm = sync.OnceValue(func() *os.File {
	file, _ := os.Open("/proc/self/statm") // Reading a nil file fails.
	return file
})

// Used returns the resident bytes of the process, without those of mapped files.
func Used() int64 {
	var size, resident, shared int64
	var text [128]byte
	n, _ := statm().ReadAt(text[:], 0) // Scanning fails if this does.
	if _, err := fmt.Sscan(string(text[:n]), &size, &resident, &shared); err != nil {
		return heldByRuntime()
	}
	return (resident - shared) * int64(os.Getpagesize())
}

// available returns the smallest of the machine's memory and the limits of the process's cgroups, of version 1 or 2.
func available() int64 {
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) != nil {
		return 0
	}
	least := int64(info.Totalram) * int64(info.Unit)
	groups, _ := os.ReadFile("/proc/self/cgroup") // Without it there is no limit to find.
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		root, name := "/sys/fs/cgroup", "memory.max"
		if len(fields) < 3 || fields[1] != "" && fields[1] != "memory" {
			continue
		} else if fields[1] == "memory" {
			root, name = "/sys/fs/cgroup/memory", "memory.limit_in_bytes"
		}
		// A limit may be set on any group above ours.
		for group := path.Join(root, fields[2]); strings.HasPrefix(group, root); group = path.Dir(group) {
			text, _ := os.ReadFile(path.Join(group, name)) // Parsing fails then.
			if limit, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil {
				least = min(least, limit)
			}
		}
	}
	return least
}
