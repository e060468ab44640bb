package accounts

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"runtime"
	"sync/atomic"
	"time"

	"golang.org/x/crypto/bcrypt"
)

// maxWaiting bounds the callers who wait for one account's bcrypt.
const maxWaiting = 256

var (
	// hashers keeps bcrypt to half of the processors, whatever is thrown at it.
	hashers = make(chan struct{}, max(runtime.GOMAXPROCS(0)/2, 1))
	// salt keeps a remembered digest from being of use outside this process.
	salt = rand.Text()
)

// A password needs bcrypt only until it has been given correctly once. From
// then on its digest decides both ways, so wrong guesses cost no bcrypt either.
type password struct {
	hash    string
	known   atomic.Pointer[[sha256.Size]byte]
	turn    chan struct{} // each account has its own line, so a flood holds up no other
	waiting atomic.Int32
}

func (s *Set) password(name, hash string) *password {
	if s != nil {
		if a := s.byName[name]; a != nil && a.password != nil && a.password.hash == hash {
			return a.password
		}
	}
	return &password{hash: hash, turn: make(chan struct{}, 1)}
}

// estimate is roughly how long bcrypt takes at a cost.
func estimate(cost int) time.Duration { return 50 * time.Microsecond << min(cost, 14) }

// check accepts a nil receiver, for an account without a password. A refusal
// that needs no bcrypt takes pause, so that it looks like one that did.
func (p *password) check(ctx context.Context, given string, pause time.Duration) error {
	given = given[:min(len(given), 72)] // as much as bcrypt reads
	digest := sha256.Sum256([]byte(salt + given))
	if p != nil {
		if p.known.Load() == nil {
			if err := p.learn(ctx, given, digest); err != nil {
				return err
			}
		}
		if subtle.ConstantTimeCompare(digest[:], p.known.Load()[:]) == 1 {
			return nil
		}
	}
	select {
	case <-time.After(pause):
	case <-ctx.Done():
	}
	return ErrWrong
}

// learn returns nil once the password is known, through this caller or another.
func (p *password) learn(ctx context.Context, given string, digest [sha256.Size]byte) error {
	defer p.waiting.Add(-1)
	if p.waiting.Add(1) > maxWaiting {
		return ErrBusy
	}
	for _, line := range []chan struct{}{p.turn, hashers} {
		select {
		case line <- struct{}{}:
			defer func() { <-line }()
		case <-ctx.Done():
			return ErrBusy
		}
		if p.known.Load() != nil {
			return nil
		}
	}
	if bcrypt.CompareHashAndPassword([]byte(p.hash), []byte(given)) != nil {
		return ErrWrong
	}
	p.known.Store(&digest)
	return nil
}
