package model

// SomeVerbUses reports whether an option, by its JSON name, has a use in a job.
func SomeVerbUses(option string) bool {
	return selecting.hasUseFor(option) || averaging.hasUseFor(option)
}
