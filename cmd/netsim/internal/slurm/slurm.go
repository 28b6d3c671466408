// Package slurm submits job arrays through sbatch and watches them through squeue.
//
// It reports only whether a job is still queued. The caller must check the job's
// output files to learn whether it succeeded: sbatch --wait succeeds when a
// pending job is cancelled, and many clusters disable sacct.
package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Array is a job array whose tasks all run one command.
type Array struct {
	// Name identifies the array to [Queued] and [Wait].
	Name  string
	Tasks int
	// Throttle, unless 0, is the most tasks that run at once.
	Throttle int
	// Options go to sbatch as they are.
	Options []string
	// Dir is the tasks' working folder, and LogDir is where their output goes. Both are absolute.
	Dir, LogDir string
	// Command is the program and its arguments. It learns its task from the environment.
	Command []string
}

// Task returns the index of the array task that this process is, and its number of processors.
func Task() (index, processors int, err error) {
	index, err = strconv.Atoi(os.Getenv("SLURM_ARRAY_TASK_ID"))
	if err != nil {
		return 0, 0, errors.New("this is not a task of a Slurm array")
	}
	processors, _ = strconv.Atoi(os.Getenv("SLURM_CPUS_PER_TASK")) // set only if asked for
	return index, max(processors, 1), nil
}

// Available returns an error unless Slurm's commands can be found.
func Available() error {
	for _, program := range []string{"sbatch", "squeue"} {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("%s is not on the PATH", program)
		}
	}
	return nil
}

// defaultMaxTasks is what Slurm allows unless configured otherwise.
const defaultMaxTasks = 1001

var maxArraySize = regexp.MustCompile(`(?m)^MaxArraySize\s*=\s*(\d+)`)

// MaxTasks returns the size of the largest array that the cluster accepts.
func MaxTasks(ctx context.Context) int {
	settings, _ := runCommand(ctx, "", "scontrol", "show", "config") // without it, assume the default
	if match := maxArraySize.FindStringSubmatch(settings); match != nil {
		if size, err := strconv.Atoi(match[1]); err == nil && size > 0 {
			return size
		}
	}
	return defaultMaxTasks
}

var jobID = regexp.MustCompile(`(?m)^(\d+)(;.*)?$`)

// Submit queues the array and returns its job's number.
func (a Array) Submit(ctx context.Context) (string, error) {
	if strings.Contains(a.LogDir, `\`) {
		return "", fmt.Errorf("sbatch cannot write logs to %s; use a folder without a backslash", a.LogDir)
	}
	printed, err := runCommand(ctx, a.script(), "sbatch", a.arguments()...)
	if err != nil {
		return "", err
	}
	match := jobID.FindStringSubmatch(printed)
	if match == nil {
		return "", fmt.Errorf("sbatch gave no job number, but %q", printed)
	}
	return match[1], nil
}

// arguments puts the user's options after those that they may override, and before those that they may not.
func (a Array) arguments() []string {
	indexes := fmt.Sprintf("--array=0-%d", a.Tasks-1)
	if a.Throttle > 0 {
		indexes += fmt.Sprintf("%%%d", a.Throttle)
	}
	log := filepath.Join(strings.ReplaceAll(a.LogDir, "%", "%%"), "%A_%a.log")
	return slices.Concat(
		[]string{"--output=" + log, "--open-mode=append"}, // a requeue would otherwise empty the log
		a.Options,
		[]string{"--parsable", "--job-name=" + a.Name, indexes})
}

// script returns the batch script. It uses exec so that the program, not the shell, gets Slurm's SIGTERM.
func (a Array) script() string {
	words := make([]string, len(a.Command))
	for i, word := range a.Command {
		words[i] = quote(word)
	}
	return fmt.Sprintf("#!/bin/sh\ncd %s || exit\nexec %s\n", quote(a.Dir), strings.Join(words, " "))
}

func quote(word string) string { return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'" }

// Queued returns the numbers of the user's unfinished arrays with a name.
func Queued(ctx context.Context, name string) ([]string, error) {
	printed, err := runCommand(ctx, "", "squeue", "--noheader", "--all", "--user="+strconv.Itoa(os.Getuid()), "--name="+name, "--format=%F")
	return slices.Compact(slices.Sorted(strings.FieldsSeq(printed))), err
}

const (
	// The pause between polls grows, to keep the load on a shared controller low.
	firstPause, longestPause = 200 * time.Millisecond, 30 * time.Second
	// maxOutage is how long Wait tolerates a failing squeue, as during a restart of the controller.
	maxOutage = 10 * time.Minute
)

// Wait returns when no array with the name is queued. It calls poll after each look at the queue.
func Wait(ctx context.Context, name string, poll func()) error {
	answered := time.Now()
	for pause := firstPause; ; pause = min(pause*9/8, longestPause) {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pause):
		}
		jobs, err := Queued(ctx, name)
		poll()
		switch {
		case err == nil && len(jobs) == 0:
			return nil
		case err == nil:
			answered = time.Now()
		case time.Since(answered) > maxOutage:
			return err
		}
	}
}

// runCommand runs one of Slurm's commands and returns its output.
func runCommand(ctx context.Context, input, program string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, program, args...)
	// A user's own defaults for squeue could hide a job that is still queued.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "SQUEUE_") })
	var stderr bytes.Buffer
	cmd.Stdin, cmd.Stderr = strings.NewReader(input), &stderr
	printed, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s failed (%w): %s", program, err, strings.TrimSpace(stderr.String()))
	}
	return string(printed), nil
}
