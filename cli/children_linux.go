package cli

import "syscall"

// childAttributes keeps Ctrl-C from a child, and has even a frozen one end with its parent.
func childAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
