NAME CONFLICT
ROWS
 N cost
 G cover
 L skew
 G once
 G twice
COLUMNS
 a cost 1 cover 1
 a skew 1
 b cost 1 cover 1
 b skew 30
 y cost 1 once 1
 y twice 2
RHS
 rhs cover 2 skew 1
 rhs once 1 twice 2
ENDATA
