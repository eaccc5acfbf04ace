package ui

import (
	"os"
	"path/filepath"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/dialog"
	"fyne.io/fyne/v2/storage"
	"fyne.io/fyne/v2/widget"

	"pulsescope/ui/internal/widgets"
)

// PickFile asks for a file to read. With no extensions it lists every file.
func (f *Frame) PickFile(extensions []string, picked func(path string)) {
	d := dialog.NewFileOpen(func(r fyne.URIReadCloser, err error) {
		if err != nil {
			f.ShowMessage("Cannot open the file", err.Error())
		} else if r != nil {
			_ = r.Close() // only the name is wanted
			picked(filepath.FromSlash(r.URI().Path()))
		}
	}, f.window)
	if len(extensions) > 0 {
		d.SetFilter(storage.NewExtensionFileFilter(extensions))
	}
	f.showPicker(d)
}

// PickSave asks where to write a new file. It is a page and not Fyne's dialog,
// which empties a file as soon as it is chosen; no file is ever replaced.
func (f *Frame) PickSave(suggested string, picked func(path string)) {
	if f.folder == "" {
		f.folder, _ = os.UserHomeDir() // with no home, the user types a folder
	}
	folder, name, problem := widgets.NewEntry(f.folder), widgets.NewEntry(fileName(suggested)), widgets.Paragraph("")
	save := func() {
		path := filepath.Join(folder.Text, fileName(name.Text))
		if info, err := os.Stat(folder.Text); err != nil || !info.IsDir() {
			widgets.Say(problem, "There is no folder "+folder.Text+".", widget.DangerImportance)
		} else if _, err := os.Lstat(path); err == nil {
			widgets.Say(problem, path+" is already there, and is not replaced. Give another name.", widget.DangerImportance)
		} else {
			f.folder = folder.Text
			f.Back()
			picked(path)
		}
	}
	name.OnSubmitted = func(string) { save() }
	choose := widget.NewButton("Choose…", func() {
		f.showPicker(dialog.NewFolderOpen(func(chosen fyne.ListableURI, err error) {
			if err == nil && chosen != nil {
				folder.SetText(filepath.FromSlash(chosen.Path()))
			}
		}, f.window))
	})
	f.Open(Page{Title: "Save as", Focus: name, Personal: true, Content: container.NewVBox(
		widget.NewForm(widget.NewFormItem("Folder", container.NewBorder(nil, nil, nil, choose, folder)), widget.NewFormItem("Name", name)),
		container.NewHBox(widgets.Sized(160, 46, widgets.Primary("Save", save))), problem)})
}

// fileName keeps text a name on any system, and never a path.
func fileName(text string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' || strings.ContainsRune(`/\:*?"<>|`, r) {
			return '_'
		}
		return r
	}, strings.TrimSpace(text))
}

// showPicker keeps the dialog clear of the alarm bar.
func (f *Frame) showPicker(d *dialog.FileDialog) {
	d.SetView(dialog.ListView)
	d.Show()
	size := f.window.Canvas().Size()
	d.Resize(fyne.NewSize(size.Width*0.46, size.Height*0.76).Max(fyne.NewSize(620, 420)))
}
