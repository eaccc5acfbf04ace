package ward

import (
	"context"

	"reflect"
	"slices"
	"strings"
	"sync"
	"time"

	"pulsescope/acquisition"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/bedside"
	"pulsescope/ui/view"
)

// headStart is how much of a bed's past is analysed on opening it: enough for
// every number to be there at once.
const headStart = 6 * time.Minute

// Remote runs the engine on one bed's samples, for the full screen. It cannot
// change the bed.
type Remote struct {
	station *Station
	name    string
	monitor *bedside.Monitor
	stop    context.CancelFunc
	running sync.WaitGroup

	// The snapshot is made again only when one of its two parts is new.
	local, shown *view.Snapshot
	ward         *view.WardView
}

// Open starts to follow a bed, in place of any other follower of it.
func (s *Station) Open(name string) *Remote {
	r := &Remote{station: s, name: name, monitor: bedside.New(view.Patient{Bed: name}, analysis.DefaultSettings(analysis.Adult), true)}
	var ctx context.Context
	ctx, r.stop = context.WithCancel(context.Background())
	r.running.Go(func() {
		defer r.monitor.Close()
		var following origin
		for wait := time.Duration(0); pause(ctx, wait); wait = samplesEvery {
			if now, err := s.statusOf(name); err == nil {
				if now.origin != following {
					following = now.origin
					r.follow(ctx, now)
				}
				r.mirror(now)
			}
		}
	})
	return r
}

// Close stops following the bed.
func (r *Remote) Close() {
	r.stop()
	r.running.Wait()
}

func (r *Remote) follow(ctx context.Context, of *status) {
	r.monitor.Stop()
	r.mirror(of)
	live := make(chan samples, 1024)
	var followed *bed
	r.station.locked(func() {
		if b := r.station.findLocked(r.name); b != nil {
			b.unfollow()
			b.follower, followed = live, b
		}
	})
	context.AfterFunc(ctx, func() {
		r.station.locked(func() {
			if followed != nil && followed.follower == live {
				followed.unfollow()
			}
		})
	})
	src, err := r.station.link.openStream(ctx, of, headStart)
	if err != nil { // then it starts from the present
		src = &stream{endS: map[int]float64{}}
		src.ctx, src.cancel = context.WithCancel(ctx)
	}
	src.live = live
	// The settings come from the bed's status, so the stream's own are hidden.
	r.monitor.Start(bedside.Input{Source: struct{ acquisition.Source }{src}, Origin: view.Ward, Name: "over the ward", Speed: of.Speed, Start: of.Start})
}

// mirror copies the bed's patient and settings.
func (r *Remote) mirror(of *status) {
	v, settings := r.monitor.Snapshot(), of.Settings
	settings.Alarms.BaselineFromS = 0 // its time is not this engine's
	if v.Patient != of.Patient {
		r.monitor.SetPatient(of.Patient)
	}
	if !reflect.DeepEqual(v.Settings, settings) {
		r.monitor.Configure(func(s *analysis.Settings) { *s = settings })
	}
}

// Snapshot has this engine's numbers, but the bed's own alarms, and with them
// those of the rest of the ward. Only one goroutine may call it.
func (r *Remote) Snapshot() *view.Snapshot {
	local, ward := r.monitor.Snapshot(), r.station.Overview()
	if local == r.local && ward == r.ward {
		return r.shown
	}
	v := *local
	v.Alarms, v.Preferences.SweepS = alarm.Status{Sound: ward.Alarms.Sound}, 10
	prefix := view.BedTitle(r.name) + ": "
	if i := slices.IndexFunc(ward.Beds, func(b view.WardBed) bool { return token(b.Name) == token(r.name) }); i >= 0 {
		b := ward.Beds[i]
		v.Alarms.Signals = slices.Clone(b.Signals)
		if b.Origin == view.Demo || b.Origin == view.Replay {
			v.Origin = b.Origin
		}
		v.Standby = b.Standby
		if b.Lost {
			v.Row, v.Figures, v.Notice = v.Row.Blanked("Bed lost"), analysis.Figures{}, "Nothing has been heard from this bed for 5 s"
		}
	} else {
		v.Row, v.Figures, v.Notice = v.Row.Blanked("Bed lost"), analysis.Figures{}, "This bed is no longer on the ward's screen under this name"
	}
	for _, s := range ward.Alarms.Signals {
		if !strings.HasPrefix(s.Message, prefix) {
			s.Kind = alarm.OtherBed
			v.Alarms.Signals = append(v.Alarms.Signals, s)
		}
	}
	sortSignals(v.Alarms.Signals)
	r.local, r.ward, r.shown = local, ward, &v
	return r.shown
}

// Acknowledge silences the station, not the bed.
func (r *Remote) Acknowledge() { r.station.Acknowledge() }
