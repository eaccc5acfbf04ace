package station

import (
	"strings"

	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/ui"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// Choices are how a bed or a station reaches the ward.
type Choices struct {
	// URL is the server to join. A station with none runs its own.
	URL, Secret         string
	CAFile, Credentials string
	// Bed is a bed's name.
	Bed string
	// Listen and Certificates are for a station's own server.
	Listen, Certificates string
}

// form is a set of fields, each bound to one of the choices.
type form struct {
	*widget.Form
	choices *Choices
	frame   *ui.Frame
}

func newEntry(hint string, text *string) *widgets.Entry {
	e := widgets.NewEntry(*text)
	e.PlaceHolder, e.OnChanged = hint, func(s string) { *text = strings.TrimSpace(s) }
	return e
}

func (f form) field(label, hint string, text *string) *widgets.Entry {
	e := newEntry(hint, text)
	f.Append(label, e)
	return e
}

func (f form) file(label, hint string, text *string) {
	e := newEntry(hint, text)
	f.Append(label, container.NewBorder(nil, nil, nil, widget.NewButton("Choose…", func() { f.frame.PickFile(nil, e.SetText) }), e))
}

func (f form) secret() {
	e := f.field("Secret", "The same at every bed and station. It is never saved", &f.choices.Secret)
	e.Password, e.OnChanged = true, func(s string) { f.choices.Secret = s }
}

func (f form) server() {
	f.field("Server", "nats://HOST:4222", &f.choices.URL)
	f.file("Authority", "The station's ca.pem, for a server beyond this computer", &f.choices.CAFile)
	f.file("Credentials", "This bed's or a NATS credentials file, in place of the secret", &f.choices.Credentials)
}

// attempt is a button that runs a slow call, and shows its error in problem.
func attempt(label string, problem *widget.Label, call func() func() error, done func()) *widget.Button {
	b := widget.NewButton(label, nil)
	b.OnTapped = func() {
		work := call()
		b.Disable()
		widgets.Background(func() func() {
			err := work()
			return func() {
				b.Enable()
				if err != nil {
					widgets.Say(problem, err.Error(), widget.DangerImportance)
					return
				}
				widgets.Say(problem, "", widget.MediumImportance)
				if done != nil {
					done()
				}
			}
		})
	}
	return b
}

// Publishing is a bedside monitor's link to the ward.
type Publishing struct {
	Choices func() Choices
	Start   func(Choices) error
	Stop    func() error
	// State is empty while the ward is off.
	State func() string
	// OpenStation starts a station beside this monitor.
	OpenStation func(Choices) error
}

// Tab is the bedside's page under Setup.
func (p Publishing) Tab() ui.Tab {
	return ui.Tab{Title: "Ward", Build: func(frame *ui.Frame) ui.Page {
		choices, state, problem := p.Choices(), widgets.Paragraph(""), widgets.Paragraph("")
		f := form{widget.NewForm(), &choices, frame}
		f.field("Bed", "Its name at the station; no two beds may share one", &choices.Bed)
		f.secret()
		f.server()
		with := func(call func(Choices) error) func() func() error {
			return func() func() error {
				c := choices
				return func() error { return call(c) }
			}
		}
		start, stop := attempt("Publish", problem, with(p.Start), nil), attempt("Stop publishing", problem, func() func() error { return p.Stop }, nil)
		start.Importance = widget.HighImportance
		return ui.Page{
			Content: container.NewVScroll(container.NewVBox(
				widgets.Note("Sends this bed's patient, waves, numbers and alarms to a central station. The bedside never depends on it, and no station can silence or change it."),
				f.Form, container.NewHBox(widgets.Sized(150, 44, start), stop, attempt("Open a station on this computer", problem, with(p.OpenStation), nil)), state, problem)),
			Refresh: func(*view.Snapshot) {
				words := p.State()
				widgets.ShowIf(stop, words != "")
				if words == "" {
					words = "The ward is off."
				}
				widgets.Say(state, words, widget.MediumImportance)
			},
		}
	}}
}

// Hosting is a station's link to the ward.
type Hosting struct {
	Choices Choices
	Start   func(Choices) error
	// MakeCertificates makes them for the given names, and returns their folder.
	MakeCertificates func(hosts []string) (string, error)
	// Credentials, if set, manages those of single beds on the station's own server.
	Credentials Credentials
}

// Page sets up a station.
func (h *Hosting) Page(frame *ui.Frame) ui.Page {
	choices, problem, hosts := h.Choices, widgets.Paragraph(""), ""
	common, own, other := form{widget.NewForm(), &choices, frame}, form{widget.NewForm(), &choices, frame}, form{widget.NewForm(), &choices, frame}
	common.secret()
	own.field("Listen on", "HOST:PORT; 0.0.0.0:4222 lets other computers in, and needs certificates", &choices.Listen)
	folder := own.field("Certificates", "Their folder", &choices.Certificates)
	names := newEntry("The names and addresses by which beds reach it, for new certificates", &hosts)
	made := ""
	own.Append("Station's names", container.NewBorder(nil, nil, nil, attempt("Make certificates", problem, func() func() error {
		wanted := strings.FieldsFunc(hosts, func(r rune) bool { return r == ',' || r == ' ' })
		return func() (err error) {
			made, err = h.MakeCertificates(wanted)
			return err
		}
	}, func() {
		folder.SetText(made)
		widgets.Say(problem, "Copy ca.pem from "+made+" to each bed.", widget.MediumImportance)
	}), names))
	other.server()

	const running, joining = "Run the server here", "Join an existing server or cluster"
	role := &widget.RadioGroup{Options: []string{running, joining}, Horizontal: true, Required: true}
	role.OnChanged = func(chosen string) {
		widgets.ShowIf(own.Form, chosen == running)
		widgets.ShowIf(other.Form, chosen == joining)
	}
	role.SetSelected(running)
	if choices.URL != "" {
		role.SetSelected(joining)
	}
	start := attempt("Start", problem, func() func() error {
		c := choices
		if role.Selected == running {
			c.URL = ""
		} else {
			c.Listen = ""
		}
		h.Choices = choices
		return func() error { return h.Start(c) }
	}, frame.Home)
	start.Importance = widget.HighImportance
	buttons := container.NewHBox(widgets.Sized(150, 44, start))
	if h.Credentials != nil {
		buttons.Add(widget.NewButton("Beds' credentials…", func() { frame.Open(credentialsPage(frame, h.Credentials)) }))
	}
	return ui.Page{Title: "Set up the station", Content: container.NewVScroll(container.NewVBox(role, common.Form, own.Form, other.Form, buttons, problem))}
}
