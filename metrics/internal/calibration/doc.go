// Package calibration counts how often netsim's intervals hold the true value,
// on models that its tests solve exactly. It has only tests.
//
// A plain `go test` runs a few seeds of each cell, which finds gross faults. For all of it:
//
//	go test ./metrics/internal/calibration -run Coverage -seeds 400 -v -timeout 2h
//
// A feature that changes a figure or its interval adds cells to cells_test.go.
package calibration
