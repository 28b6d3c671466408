//go:build unix && !linux

package policies

import "syscall"

// dieWithParent does nothing on these systems. If netsim is killed, the program sees the end of its input.
func dieWithParent(*syscall.SysProcAttr) {}
