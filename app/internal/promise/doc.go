// Package promise holds only tests. They check that what was written against the
// first release still works: its exported Go names, commands, flags, settings and
// JSON keys, and the sessions, profiles and settings files that it stored.
//
// They know the program only through [pulsescope/app.Main], as a script does.
package promise
