package widgets

import (
	"image/color"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"
)

// Text is one line that never spills over: it shrinks a little to fit its
// room, and past that ends in an ellipsis.
type Text struct {
	widget.BaseWidget
	words string
	size  float32
	ink   color.NRGBA
	shown *canvas.Text
}

// NewText returns a line of regular text, aligned left.
func NewText(words string, size float32, ink color.NRGBA) *Text {
	t := &Text{words: words, size: size, ink: ink, shown: canvas.NewText("", ink)}
	t.ExtendBaseWidget(t)
	return t
}

// Bold makes the text bold.
func (t *Text) Bold() *Text {
	t.shown.TextStyle.Bold = true
	return t
}

// Right aligns the text right.
func (t *Text) Right() *Text {
	t.shown.Alignment = fyne.TextAlignTrailing
	return t
}

// Centre centres the text.
func (t *Text) Centre() *Text {
	t.shown.Alignment = fyne.TextAlignCenter
	return t
}

// Set changes the words and the colour. It costs nothing if they are the same.
func (t *Text) Set(words string, ink color.NRGBA) {
	if words != t.words || ink != t.ink {
		t.words, t.ink = words, ink
		t.Refresh()
	}
}

// SetText changes the words alone.
func (t *Text) SetText(words string) { t.Set(words, t.ink) }

// Words are the words in full, however many are shown.
func (t *Text) Words() string { return t.words }

// Width is the room that the words would like.
func (t *Text) Width() float32 { return fyne.MeasureText(t.words, Px(t.size), t.shown.TextStyle).Width }

// CreateRenderer implements [fyne.Widget].
func (t *Text) CreateRenderer() fyne.WidgetRenderer { return textRenderer{t} }

type textRenderer struct{ t *Text }

func (r textRenderer) Layout(room fyne.Size) {
	t := r.t
	// Digits have no descenders, so they may fill more of the height than a line does.
	size, words := min(Px(t.size), room.Height*1.05), []rune(t.words)
	width := func(s string) float32 { return fyne.MeasureText(s, size, t.shown.TextStyle).Width }
	for least := min(size, Px(11)); size > least && width(t.words) > room.Width+1; {
		size = max(least, float32(int(2*size*room.Width/width(t.words)-0.1))/2)
	}
	shown := t.words
	for len(words) > 0 && width(shown) > room.Width+1 {
		words = words[:len(words)-1-len(words)/40]
		shown = string(words) + "…"
	}
	t.shown.Text, t.shown.TextSize, t.shown.Color = shown, max(1, size), t.ink
	height := t.shown.MinSize().Height
	Place(t.shown, 0, (room.Height-height)/2, room.Width, height)
	t.shown.Refresh()
}

func (r textRenderer) MinSize() fyne.Size           { return fyne.NewSize(0, Px(r.t.size)*1.4) }
func (r textRenderer) Refresh()                     { r.Layout(r.t.Size()) }
func (r textRenderer) Objects() []fyne.CanvasObject { return []fyne.CanvasObject{r.t.shown} }
func (textRenderer) Destroy()                       {}

// Halve breaks words in two near their middle. One word stays whole, in lower.
func Halve(words string) (upper, lower string) {
	cut := strings.LastIndex(words[:min(len(words), len(words)/2+5)], " ")
	return words[:max(0, cut)], words[cut+1:]
}

// Paragraph is text that wraps.
func Paragraph(words string) *widget.Label {
	l := widget.NewLabel(words)
	l.Wrapping = fyne.TextWrapWord
	return l
}

// Heading is the title of a section.
func Heading(words string) *widget.Label {
	return widget.NewLabelWithStyle(words, fyne.TextAlignLeading, fyne.TextStyle{Bold: true})
}

// Say sets a label's words and how they are stressed, if either has changed.
func Say(l *widget.Label, words string, importance widget.Importance) {
	if l.Text != words || l.Importance != importance {
		l.Importance = importance
		l.SetText(words)
	}
}

// Note is a paragraph in a quieter colour.
func Note(words string) fyne.CanvasObject {
	text := widget.NewRichText(&widget.TextSegment{Text: words, Style: widget.RichTextStyle{ColorName: theme.ColorNamePlaceHolder}})
	text.Wrapping = fyne.TextWrapWord
	return text
}
