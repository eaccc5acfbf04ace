package bed

import (
	"context"
	"testing"
	"time"

	"pulsescope/acquisition/sim"
	"pulsescope/analysis"
	"pulsescope/app/internal/profile"
)

func TestARunningMonitorSeesAWithdrawalByCommand(t *testing.T) {
	c, sensor := openBed(t), sim.DriftedSensor().ID
	if err := c.Demo("cavity-drifted"); err != nil {
		t.Fatal(err)
	}
	for connected := false; !connected; time.Sleep(10 * time.Millisecond) {
		_, connected = c.Snapshot().Row.Sensor(analysis.Cavity)
	}
	if err := profile.UsersStore().Withdraw(sensor, "T", "dropped"); err != nil {
		t.Fatal(err)
	}
	ticks := make(chan time.Time)
	c.Go(func(ctx context.Context) { c.Calibrations.followStore(ctx, ticks) })
	ticks <- time.Time{}
	ticks <- time.Time{} // taken only once the first has been dealt with
	if c.Snapshot().Settings.Cavity.Withdrawn(sensor) == "" {
		t.Error("the sensor is still in use")
	}
}
