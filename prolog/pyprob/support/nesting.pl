:- module(pyprob_nesting,
          [ check_nesting/2             % +File, +Text
          ]).
:- use_module(errors, [refuse/2]).

/** <module> Refusing text that is nested too deeply for Prolog to read
*/

%!  check_nesting(+File, +Text) is det.
%
%   Refuse Text if its brackets are nested so deeply that reading it could
%   overflow the C stack, which would end the process.

check_nesting(File, Text) :-
    Limit = 10_000,
    (   split_string(Text, "([{", "", Parts),
        length(Parts, Count),
        Count > Limit
    ->  string_codes(Text, Codes),
        nesting(Codes, 0, 1, Limit, File)
    ;   true
    ).

nesting([], _, _, _, _).
nesting([Code|Codes], Depth0, Line0, Limit, File) :-
    (   bracket(Code, Step)
    ->  Depth is max(Depth0+Step, 0),
        ( Depth > Limit -> refuse(deep_text(Limit), at(File, Line0)) ; true ),
        nesting(Codes, Depth, Line0, Limit, File)
    ;   Code == 0'\n
    ->  Line is Line0+1,
        nesting(Codes, Depth0, Line, Limit, File)
    ;   nesting(Codes, Depth0, Line0, Limit, File)
    ).

bracket(0'(, 1).
bracket(0'[, 1).
bracket(0'{, 1).
bracket(0'), -1).
bracket(0'], -1).
bracket(0'}, -1).
