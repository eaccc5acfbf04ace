package record_test

import (
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"

	"pulsescope/acquisition/record"
)

// exampleFile writes text to a temporary file.
func exampleFile(text string) (path string, remove func()) {
	folder, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	path = filepath.Join(folder, "example.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		log.Fatal(err)
	}
	return path, func() { os.RemoveAll(folder) }
}

// The rate comes from the time column, and the row that is lost at 12 ms is a gap.
func ExampleOpen() {
	path, remove := exampleFile("Time (ms);ECG (mV)\n0;0,10\n4;0,15\n8;0,90\n16;0,20\n20;0,10\n")
	defer remove()

	reader, err := record.Open(path, record.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer reader.Close()
	for _, c := range reader.Channels() {
		fmt.Println(c.Name, c.Kind, c.RateHz, c.Unit)
	}
	for {
		block, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			log.Fatal(err)
		}
		if len(block.Samples) > 0 {
			fmt.Println(block.StartS, block.Samples)
		}
	}
	// Output:
	// ECG ecg 250 mV
	// 0 [0.1 0.15 0.9]
	// 0.016 [0.2 0.1]
}

func ExampleReadBeatTimes() {
	path, remove := exampleFile("RR (ms)\n800\n850\n750\n")
	defer remove()

	timesS, err := record.ReadBeatTimes(path)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %.2f\n", record.IsIntervalFile(path), timesS)
	// Output: true [0.00 0.80 1.65 2.40]
}
