package plan

// The constants that the manual's table of defaults shows.
const (
	MostBICModels                        = mostBICModels
	UsualExactWork                       = usualExactWork
	UsualPrecision                       = usualPrecision
	LeastBudget, BudgetForValue          = leastBudget, budgetForValue
	LeastUnaskedFolds, LeastUnaskedUnits = leastUnaskedFolds, leastUnaskedSubjects
	UnaskedWork, UnaskedWorkAtMost       = unaskedWork, unaskedWorkWithoutGuarantee
)
