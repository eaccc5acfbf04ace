package output

import (
	"bytes"
	"fmt"
	"testing"
)

func TestASpoolGivesBackWhatItTook(t *testing.T) {
	for _, size := range []int{0, 10, 3 * pageBytes, (plainPages + 3) * pageBytes} {
		var s spool
		var want, got bytes.Buffer
		for i := 0; want.Len() < size; i++ {
			row := fmt.Appendf(nil, "%*d", i%900, i)
			s.add(row)
			want.Write(row)
		}
		if err := s.writeTo(&got); err != nil || !bytes.Equal(got.Bytes(), want.Bytes()) {
			t.Errorf("%d bytes came back for %d, or other ones (%v)", got.Len(), want.Len(), err)
		}
	}
}
