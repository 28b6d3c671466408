package policies

import (
	"os"
	"syscall"
)

// ownProcessGroup keeps Ctrl-C from reaching a program before netsim ends it.
func ownProcessGroup() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}

// killProcessGroup does nothing on Windows. The program's child processes see the end of their input.
func killProcessGroup(*os.Process) {}
