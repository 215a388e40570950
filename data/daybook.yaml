# The demo that `npm start` serves. The samples beside this file are invented.
store: ./store

instances:
  a1:
    # Both instances answer anyone, which suits a demo on loopback. For real data, run `daybook token`
    # and put the `tokens:` line that it prints in place of this one.
    public: true
    tables: all

  a2:
    public: true
    tables: # sal_emp is not listed, so it does not exist for a2
      trade:
        columns: [date, sym, size]
        rows: sym = 'IBM'
      elec:
        columns: all
        hide: [account, address]
        rows: region = 'north'
        mask:
          email: email
          phone: { partial: { last: 4 } }
      tags:
        columns: all
