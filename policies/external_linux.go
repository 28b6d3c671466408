package policies

import "syscall"

// dieWithParent has the kernel kill the program if netsim itself is killed.
func dieWithParent(attributes *syscall.SysProcAttr) { attributes.Pdeathsig = syscall.SIGKILL }
