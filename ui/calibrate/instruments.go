package calibrate

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/analysis/cavity"
	"pulsescope/analysis/cavity/bench"
	"pulsescope/ui"
	"pulsescope/ui/internal/widgets"
)

// How well the virtual bench's sensor is known to follow its drawing (k = 2).
const virtualVolumePercent, virtualAreaPercent = 1.5, 1.2

// virtualWorkshop has uncertainties that cover the virtual bench's own errors.
func virtualWorkshop() bench.Workshop {
	return bench.Workshop{Name: "Virtual bench", Instruments: []bench.Instrument{
		{Role: bench.Displacement, Name: "Simulated shaker", Serial: "SIM-D", Uncertainty: 0.5},
		{Role: bench.Manometer, Name: "Simulated manometer", Serial: "SIM-M", Uncertainty: 0.4},
		{Role: bench.FlowMeter, Name: "Simulated flow meter", Serial: "SIM-F", Uncertainty: 1.2},
		{Role: bench.Barometer, Name: "Simulated barometer", Serial: "SIM-B", Uncertainty: 0.1},
		{Role: bench.Thermometer, Name: "Simulated thermometer", Serial: "SIM-T", Uncertainty: 0.5},
	}}
}

func (s *steps) certificate() *bench.Certificate {
	if s.check != nil {
		return &s.check.Certificate
	}
	return &s.work.Certificate
}

// roles are those whose instruments the work relies on.
func (s *steps) roles() []bench.Role {
	if s.check != nil {
		return []bench.Role{bench.Displacement, bench.Barometer, bench.Thermometer}
	}
	return slices.DeleteFunc(bench.Roles(), func(r bench.Role) bool { return r == bench.FlowMeter && s.work.Bench.FlowMethod == bench.Decay })
}

func (s *steps) instrumentsFor(role bench.Role) []bench.Instrument {
	return slices.DeleteFunc(slices.Clone(s.workshop.Instruments), func(in bench.Instrument) bool { return in.Role != role })
}

// useWorkshop keeps the instruments chosen so far, and takes a role's only one unasked.
func (s *steps) useWorkshop(w bench.Workshop) {
	s.workshop = w
	paper := s.certificate()
	var chosen []bench.Instrument
	for _, role := range s.roles() {
		listed := s.instrumentsFor(role)
		for _, in := range listed {
			if len(listed) == 1 || in.Serial == paper.Instrument(role).Serial {
				chosen = append(chosen, in)
			}
		}
	}
	paper.Workshop, paper.Instruments = w.Name, chosen
}

// instrumentChoices pick each role's instrument. Before the step is rebuilt they call keepTyped.
func (s *steps) instrumentChoices(keepTyped func()) []fyne.CanvasObject {
	paper, today := s.certificate(), cavity.DateOf(s.probe.now())
	paper.Instruments = slices.DeleteFunc(slices.Clone(paper.Instruments), func(in bench.Instrument) bool { return !slices.Contains(s.roles(), in.Role) })
	controls := []fyne.CanvasObject{widgets.Heading("Instruments used")}
	for _, role := range s.roles() {
		title := func(in bench.Instrument) string {
			if in.Serial == "" {
				return role.Title() + ": " + bench.NotStated
			}
			return in.Name + ", " + in.Serial
		}
		controls = append(controls, widgets.Choice(append(s.instrumentsFor(role), bench.Instrument{}), title, paper.Instrument(role), func(in bench.Instrument) {
			if in == paper.Instrument(role) {
				return
			}
			paper.Instruments = slices.DeleteFunc(append(slices.Clone(paper.Instruments), in), func(old bench.Instrument) bool {
				return old.Serial == "" || old.Role == role && old != in
			})
			keepTyped()
			s.show(s.at)
		}))
		if in := paper.Instrument(role); in.Overdue(today) {
			warning := widgets.Paragraph("")
			widgets.Say(warning, "It was itself due on "+string(in.Due)+".", widget.WarningImportance)
			controls = append(controls, warning)
		}
	}
	if s.probe.virtual != nil {
		return controls
	}
	return append(controls, widget.NewButton("Edit the list…", func() {
		keepTyped()
		openWorkshop(s.frame, recordsOf(s.backend), s.probe.now, func(w bench.Workshop) { s.useWorkshop(w); s.show(s.at) })
	}))
}

// workshopPage edits the workshop's name and its list of instruments.
type workshopPage struct {
	frame    *ui.Frame
	records  Records
	workshop bench.Workshop
	list     *widget.List
	changed  func(bench.Workshop)
}

func openWorkshop(f *ui.Frame, records Records, now func() time.Time, changed func(bench.Workshop)) {
	p := &workshopPage{frame: f, records: records, changed: changed}
	slowly(f, "Reading the instruments", func(context.Context) (_ []string, err error) {
		p.workshop, err = records.Workshop()
		return nil, err
	}, func() { f.Open(p.page(cavity.DateOf(now()))) })
}

func (p *workshopPage) page(today cavity.Date) ui.Page {
	p.list = lineList(func() int { return len(p.workshop.Instruments) }, func(i int) (string, widget.Importance) {
		in := p.workshop.Instruments[i]
		words := fmt.Sprintf("%s, %s: uncertainty %s, due %s", in.Name, in.Serial, in.DescribeUncertainty(), cmp.Or(string(in.Due), bench.NotStated))
		if in.Overdue(today) {
			return "Overdue: " + words, widget.WarningImportance
		}
		return words, widget.MediumImportance
	})
	p.list.OnSelected = func(i int) { p.list.UnselectAll(); p.frame.Open(p.editor(i)) }
	name := widgets.NewEntry(p.workshop.Name)
	name.PlaceHolder = "The workshop's name"
	rename := widget.NewButton("Save the name", func() {
		p.store(bench.Workshop{Name: strings.TrimSpace(name.Text), Instruments: p.workshop.Instruments}, func() { p.frame.Notify("The name is saved") })
	})
	add := widgets.Primary("Add an instrument", func() { p.frame.Open(p.editor(len(p.workshop.Instruments))) })
	return ui.Page{Title: "Reference instruments", Content: container.NewBorder(container.NewBorder(nil, nil, nil, rename, name), container.NewHBox(add), nil, nil, p.list)}
}

func (p *workshopPage) store(w bench.Workshop, then func()) {
	slowly(p.frame, "Saving the instruments", func(context.Context) ([]string, error) { return nil, p.records.SetWorkshop(w) }, func() {
		p.workshop = w
		p.list.Refresh()
		p.changed(w)
		then()
	})
}

// editor changes instrument i, or adds one if i is past the end.
func (p *workshopPage) editor(i int) ui.Page {
	in, others := bench.Instrument{Role: bench.Displacement}, p.workshop
	if i < len(others.Instruments) {
		in, others.Instruments = others.Instruments[i], slices.Delete(slices.Clone(others.Instruments), i, i+1)
	}
	name, serial, due := widgets.NewEntry(in.Name), widgets.NewEntry(in.Serial), widgets.NewEntry(string(in.Due))
	due.PlaceHolder = "YYYY-MM-DD"
	form, problem := &numbers{}, widgets.Paragraph("")
	form.addOptional("Uncertainty (k = 2): % of the reading, or °C", &in.Uncertainty)
	save := widgets.Primary("Save", func() {
		err := form.read()
		in.Name, in.Serial, in.Due = strings.TrimSpace(name.Text), strings.TrimSpace(serial.Text), cavity.Date(strings.TrimSpace(due.Text))
		w := bench.Workshop{Name: others.Name, Instruments: slices.Insert(slices.Clone(others.Instruments), i, in)}
		err = cmp.Or(err, w.Validate())
		if err != nil {
			widgets.Say(problem, err.Error(), widget.DangerImportance)
			return
		}
		p.store(w, p.frame.Back)
	})
	remove := widget.NewButton("Remove from the list", func() { p.store(others, p.frame.Back) })
	widgets.EnableIf(remove, i < len(p.workshop.Instruments))
	return ui.Page{Title: "Instrument", Focus: name, Content: container.NewBorder(nil, container.NewVBox(problem, row(save, remove)), nil, nil,
		container.NewVScroll(container.NewVBox(
			widgets.Choice(bench.Roles(), bench.Role.Title, in.Role, func(r bench.Role) { in.Role = r }),
			widget.NewForm(widget.NewFormItem("Make and model", name), widget.NewFormItem("Serial number", serial), widget.NewFormItem("Due date", due)), form.rows[0])))}
}
