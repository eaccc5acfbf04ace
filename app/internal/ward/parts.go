package ward

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
)

// A message that is too large for the server goes in parts, on its own subject.
// Each part starts with partMark, which is neither JSON nor a header's length, and
// then the message's number, the part's index and the count of parts.
const (
	partMark      = math.MaxUint32
	partHeadBytes = 4 + 4 + 2 + 2
	// natsHeadBytes leaves room for NATS headers, which count towards the limit.
	natsHeadBytes = 96
	// leastLimitBytes keeps the count of parts within its two bytes.
	leastLimitBytes = 256
	// maxUnfinished is how many messages may be in the middle of arriving.
	maxUnfinished = 256
)

// split cuts a message so that each part fits a server's limit.
func split(data []byte, limitBytes int) (parts [][]byte) {
	room := max(limitBytes, leastLimitBytes) - natsHeadBytes
	if len(data) <= room {
		return [][]byte{data}
	}
	pieces, number := slices.Collect(slices.Chunk(data, room-partHeadBytes)), rand.Uint32()
	for i, piece := range pieces {
		head := le.AppendUint32(le.AppendUint32(nil, partMark), number)
		head = le.AppendUint16(le.AppendUint16(head, uint16(i)), uint16(len(pieces)))
		parts = append(parts, append(head, piece...))
	}
	return parts
}

// joiner puts messages together again. It is not safe for concurrent use.
type joiner map[partKey]*unfinished

type partKey struct {
	subject string
	number  uint32
}

type unfinished struct {
	data []byte
	next uint16
}

// add returns a message once it is whole. One that lacks a part never is.
func (j joiner) add(subject string, data []byte) (whole []byte, done bool, err error) {
	if len(data) < partHeadBytes || le.Uint32(data) != partMark {
		return data, true, nil
	}
	key, index, count := partKey{subject, le.Uint32(data[4:])}, le.Uint16(data[8:]), le.Uint16(data[10:])
	if index == 0 {
		j.makeRoom()
		j[key] = &unfinished{}
	}
	u := j[key]
	delete(j, key)
	if u == nil || u.next != index {
		return nil, false, nil // a break took the part before it
	}
	u.data, u.next = append(u.data, data[partHeadBytes:]...), index+1
	if len(u.data) > maxMessageBytes || index >= count {
		return nil, false, errors.New("its parts are too many")
	}
	if u.next < count {
		j[key] = u
		return nil, false, nil
	}
	return u.data, true, nil
}

// makeRoom drops any one message. Nearly all are the remains of breaks.
func (j joiner) makeRoom() {
	for key := range j {
		if len(j) < maxUnfinished {
			return
		}
		delete(j, key)
	}
}
