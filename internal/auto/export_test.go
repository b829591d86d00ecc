package auto

import (
	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/ranking"
)

// AfterFailedProof is what Search does after an attempt at a proof has found these models.
func AfterFailedProof(j board.Job, found ...ranking.Entry) (board.Outcome, error) {
	return searchQuickly(j, found, roleIn(j.Ctx))
}
