import { desc, each, field, t, text } from 'bilevel';
import { mayBill } from './access.ts';
import { high, Invoice, Organisation } from './nodes.ts';

const Invoices = high.connection(Invoice);

export const { code, total, paid } = Invoice.fields((self) => ({
  code: text`INV-${self.number.toText().padStart(4, '0')}`,
  customer: self.customer,
  currency: self.currency,
  issuedAt: self.issued_at,
  lines: each(self.lines, ({ description, quantity, unit_price }) => ({
    description,
    quantity,
    unitPrice: unit_price,
  })),
  total: self.lines.sum((line) => line.unit_price.times(line.quantity)),
  paid: self.payments.sum((payment) => payment.amount),
}));

Invoice.fields((self) => ({ owed: total(self).minus(paid(self)) }));
Invoice.filterable(['customer', 'currency', 'issuedAt', 'total', 'owed']);
Invoice.sortable(['issuedAt', 'total', 'owed']);

Organisation.fields((self) => ({
  invoices: field(
    { rule: mayBill },
    Invoices.from(self.invoices.orderBy((invoice) => desc(invoice.issued_at))),
  ),
}));

export const { revenue } = Organisation.fields((self) => ({
  revenue: field(
    { description: "What was invoiced in each month, in the organisation's zone.", rule: mayBill },
    each(
      Invoice.visible(self.invoices).groupBy((invoice) => ({
        month: invoice.issued_at.toDate(self.time_zone).truncate('month'),
        currency: invoice.currency,
      })),
      ({ key, items }) => ({ month: key.month, currency: key.currency, total: items.sum(total) }),
    ),
  ),
}));

export const { ledger } = Organisation.fields((self) => ({
  ledger: field(
    {
      description: "One currency's invoices and payments, with what customers owed after each.",
      args: { currency: t.string },
      rule: mayBill,
    },
    ({ currency }) => {
      const invoices = Invoice.visible(self.invoices).filter((row) => row.currency.eq(currency));
      const charges = each(invoices, (invoice) => ({
        at: invoice.issued_at,
        invoice: code(invoice),
        amount: total(invoice),
      }));
      const payments = invoices.flatMap((invoice) =>
        each(invoice.payments, (payment) => ({
          at: payment.paid_at,
          invoice: code(invoice),
          amount: payment.amount.negate(),
        })),
      );
      const entries = charges.concat(payments).orderBy((entry) => entry.at);
      return each(entries.positions(), ({ item, soFar }) => ({
        at: item.at,
        invoice: item.invoice,
        amount: item.amount,
        balance: soFar.sum((entry) => entry.amount),
      }));
    },
  ),
}));
