package profile

import (
	"fmt"
	"os"
	"path/filepath"

	"pulsescope/acquisition/sim"
	"pulsescope/app/internal/disk"
)

// PracticeUm is the known displacement in the practice file verify.csv.
const PracticeUm = 40

// WritePractice fills a folder with the bench files of a simulated sensor. It
// replaces none.
func WritePractice(folder string, sensor sim.CavitySensor) error {
	b := sim.NewBench(sensor, 1)
	run := func(seconds int) []byte {
		text := []byte("time_s,cavity\n")
		for i, v := range b.Read(seconds * sim.BenchRateHz) {
			text = fmt.Appendf(text, "%.3f,%g\n", float64(i)/sim.BenchRateHz, v)
		}
		return text
	}
	hold := func(pa float64) (reading float64) {
		b.Hold(pa)
		b.Read(4 * sim.BenchRateHz)
		for _, v := range b.Read(sim.BenchRateHz) {
			reading += v / sim.BenchRateHz
		}
		return reading
	}
	files := map[string][]byte{"zero.csv": run(10), "pressure.csv": []byte("Reading,Pressure (Pa)\n"), "flow.csv": []byte("Pressure (Pa),Flow (mL/min)\n")}
	for _, pa := range []float64{300, 600, 900, 600, 300, 0, -300, -600, -900, -600, -300} {
		files["pressure.csv"] = fmt.Appendf(files["pressure.csv"], "%.1f,%g\n", hold(pa), pa)
	}
	for _, pa := range []float64{50, 150, 300, 500, 800} {
		hold(pa)
		files["flow.csv"] = fmt.Appendf(files["flow.csv"], "%g,%.4f\n", pa, b.FlowMeter())
	}
	b.Inject(8)
	files["decay.csv"] = run(3)
	b.Shake(PracticeUm)
	files["verify.csv"] = run(10)
	for _, um := range []float64{PracticeUm / 2, PracticeUm * 3 / 2} {
		b.Shake(um)
		files[fmt.Sprintf("verify-%g.csv", um)] = run(10)
	}
	for name := range files {
		if _, err := os.Lstat(filepath.Join(folder, name)); err == nil {
			return fmt.Errorf("%s already holds %s: give a new folder", folder, name)
		}
	}
	for name, text := range files {
		if err := disk.WriteFile(filepath.Join(folder, name), text); err != nil {
			return err
		}
	}
	return nil
}
