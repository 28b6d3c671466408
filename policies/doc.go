// Package policies holds the built-in routing policies and the registry that names them.
//
// # Writing a policy
//
// A new policy is one call of [Register] in an init function. It has three stages:
//
//   - [Definition].Prepare runs while a scenario is validated. It sees the network, the classes
//     of traffic and the parameters, but not who calls whom.
//   - [Plan].New runs for each replication, on several goroutines at once.
//   - [sim.Policy].Decide runs for each request, with a read-only [sim.View].
//
// A route lists links from source to target, and repeats no node; a multicast tree lists them in any
// order. The engine copies it. A route without room is a rejection, and a broken one ends the run.
//
// A policy has these at hand:
//
//   - To test and price links: View.Fits, Fullness, Free and Need, and View.Changed or ChangedByLayer.
//   - To find paths and trees: [netsim/topology.NewSearcher].
//   - To draw numbers that the seed decides: View.Random.
//   - To route multicast: Definition.Multicast and Request.MoreTargets.
//   - To grant less than was asked: Decision.Bandwidth and View.FitsWith.
//   - To hear when a call ends: [sim.Releaser] and Decision.Tag.
//   - To hear of failures: [sim.Watcher], View.Down and View.Attempt. Otherwise a failed link is simply full.
//   - To say where a rejection is charged: View.Missed and View.Obstacle.
//   - To be tuned, or to refuse a parameter at its line: [Parameter].Search and [ParameterError].
//   - To state a guarantee: Plan.Assess and [netsim/metrics.Judge].
//
// For the same decisions on amd64 and arm64, write float64(a*b) + c for a*b + c, and keep
// math.Exp, Log and Pow out of decisions. [netsim/policies/policytest] checks the contract.
package policies
