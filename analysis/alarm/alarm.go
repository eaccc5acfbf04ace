// Package alarm decides what is alarming and how it is announced.
//
// A [Detector] turns each second's measures into alarm conditions, with their
// delays and hysteresis. An [Annunciator] adds what people do about them:
// latching, acknowledging and pausing the sound. Both are pure state machines.
package alarm

import (
	"fmt"
	"slices"
	"strings"
)

// Priority is how soon an alarm needs someone. The zero value is no alarm.
type Priority uint8

// The priorities.
const (
	Low Priority = iota + 1
	Medium
	High
)

var priorityNames = [...]string{"none", "low", "medium", "high"}

func (p Priority) String() string { return priorityNames[min(p, High)] }

// Mark is the text that shows a priority without colour.
func (p Priority) Mark() string { return "***"[:min(p, High)] }

// MarshalText gives the priority's name.
func (p Priority) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText reads a priority's name.
func (p *Priority) UnmarshalText(text []byte) error {
	for i, name := range priorityNames {
		if name == string(text) {
			*p = Priority(i)
			return nil
		}
	}
	return fmt.Errorf("no alarm priority %q", text)
}

// Subjects is the set of sensors or measures that an alarm is about. It is a
// string so that alarms can be compared.
type Subjects string

const subjectSeparator = "\n"

// SubjectsOf makes a set of names, in their order.
func SubjectsOf(names ...string) Subjects {
	var set []string
	for _, name := range names {
		name = strings.ReplaceAll(name, subjectSeparator, " ")
		if !slices.Contains(set, name) {
			set = append(set, name)
		}
	}
	return Subjects(strings.Join(set, subjectSeparator))
}

// Names lists the subjects.
func (s Subjects) Names() []string {
	if s == "" {
		return nil
	}
	return strings.Split(string(s), subjectSeparator)
}

func (s Subjects) String() string { return strings.Join(s.Names(), ", ") }

// Alarm is a condition that holds now. Each kind holds once at most.
type Alarm struct {
	Kind     Kind     `json:"kind"`
	Priority Priority `json:"priority"`
	Message  string   `json:"message"`
	Subjects Subjects `json:"subjects,omitempty"`
	// Unwatched says that nothing can now tell whether the condition has passed,
	// so the alarm stays until it can or a person acknowledges it.
	Unwatched bool `json:"unwatched,omitempty"`
}

// Outgrows reports whether there is more to a than when it was acknowledged as
// was: a higher priority, or another sensor in trouble.
func (a Alarm) Outgrows(was Alarm) bool {
	known := was.Subjects.Names()
	return a.Priority > was.Priority || slices.ContainsFunc(a.Subjects.Names(), func(name string) bool { return !slices.Contains(known, name) })
}
